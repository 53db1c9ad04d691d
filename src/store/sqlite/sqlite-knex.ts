/** The typed wrapper of knex's better-sqlite3 client, which is made to talk to a `SqliteConnection`. */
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

export function sqliteKnex(options: DatabaseOptions, readOnly: boolean): Knex {
  class Client extends StockClient {
    acquireRawConnection(): Promise<SqliteConnection> {
      return SqliteConnection.open(options, readOnly);
    }

    validateConnection(connection: SqliteConnection): boolean {
      return !connection.isLost;
    }

    destroyRawConnection(connection: SqliteConnection): Promise<void> {
      return connection.close();
    }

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

  return knex({
    ...DISCREET,
    client: Client as unknown as typeof Knex.Client,
    connection: { filename: options.url },
    useNullAsDefault: true,
    pool: { min: 0, max: readOnly ? 4 : 1, idleTimeoutMillis: 20_000, createRetryIntervalMillis: 20 },
  });
}
