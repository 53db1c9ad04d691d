/**
 * The typed wrapper of knex's better-sqlite3 client, which is made to talk to a `SqliteConnection`.
 * It overrides private methods, so knex is pinned, and test/store/library-seams.test.ts checks them.
 */
import { createRequire } from 'node:module';
import { type Knex, knex } from 'knex';
import { type DatabaseOptions, DISCREET } from '../database';
import { SqliteConnection } from './sqlite-connection';

interface Query {
  sql: string;
  bindings?: unknown[];
  response?: unknown;
  context?: { lastID: number; changes: number };
}

const StockClient = createRequire(__filename)('knex/lib/dialects/better-sqlite3') as new (
  config: Knex.Config,
) => { _formatBindings(bindings?: unknown[]): unknown[] };

class Client extends StockClient {
  async _query(connection: SqliteConnection, query: Query): Promise<Query> {
    const { rows, changes, lastId } = await connection.execute(
      query.sql,
      this._formatBindings(query.bindings),
    );
    query.response = rows ?? { changes, lastInsertRowid: lastId };
    if (!rows) query.context = { lastID: lastId, changes };
    return query;
  }
}

function knexOf(client: typeof Client, config: Knex.Config): Knex {
  return knex({
    ...DISCREET,
    client: client as unknown as typeof Knex.Client,
    useNullAsDefault: true,
    ...config,
  });
}

export function pooledKnex(options: DatabaseOptions, readOnly: boolean): Knex {
  class Pooling extends Client {
    acquireRawConnection(): Promise<SqliteConnection> {
      return SqliteConnection.open(options, readOnly);
    }

    validateConnection(connection: SqliteConnection): boolean {
      return !connection.isLost;
    }

    destroyRawConnection(connection: SqliteConnection): Promise<void> {
      return connection.close();
    }
  }

  return knexOf(Pooling, {
    connection: { filename: options.url },
    pool: {
      min: 0,
      max: readOnly ? (options.readers ?? 4) : 1,
      idleTimeoutMillis: 20_000,
      createRetryIntervalMillis: 20,
    },
  });
}

/** Sends every query to one connection, and so into whatever transaction is open there. */
export function pinnedKnex(connection: SqliteConnection): Knex {
  class Pinned extends Client {
    readonly transacting = true;

    acquireConnection(): Promise<SqliteConnection> {
      return Promise.resolve(connection);
    }

    releaseConnection(): Promise<void> {
      return Promise.resolve();
    }
  }

  return Object.assign(knexOf(Pinned, {}), { isTransaction: true });
}
