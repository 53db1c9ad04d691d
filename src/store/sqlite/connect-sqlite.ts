import type { Knex } from 'knex';
import {
  type Database,
  type DatabaseOptions,
  type Pooled,
  STREAM_PAGE_ROWS,
  type Transaction,
} from '../database';
import type { BulkStatement, Key, Lookup } from '../statements';
import type { SqliteConnection } from './sqlite-connection';
import { sqliteKnex } from './sqlite-knex';

export function connectSqlite(options: DatabaseOptions): Database {
  const writer = sqliteKnex(options, false);
  const reader = sqliteKnex(options, true);
  return {
    dialect: 'sqlite',
    knex: reader,
    write: (work) => writer.transaction(async (knex) => work(await transactionOf(knex))),
    snapshot: (work) => reader.transaction(work),

    async *stream<Row>(query: Knex.QueryBuilder | Knex.Raw) {
      const pool = reader.client as Pooled<SqliteConnection>;
      const connection = await pool.acquireConnection();
      try {
        const { sql, bindings } = query.toSQL();
        await connection.call('openCursor', sql, bindings);
        for (let rows; (rows = await connection.call('fetch', STREAM_PAGE_ROWS)).length > 0;)
          yield rows as Row[];
      } finally {
        await connection.call('closeCursor').finally(() => pool.releaseConnection(connection));
      }
    },

    // Copies the log into the file while writers carry on.
    tidy: async () => void (await writer.raw('pragma wal_checkpoint(passive)')),

    async close() {
      // The last writer to close folds the log into the file, which it cannot do while a reader is open.
      await reader.destroy();
      await writer.destroy();
    },
  };
}

async function transactionOf(knex: Knex.Transaction): Promise<Transaction> {
  const connection = await (knex.client as Pooled<SqliteConnection>).acquireConnection();
  return {
    knex,
    concurrent: false,
    lock: () => Promise.resolve(),
    tryLock: () => Promise.resolve([]),
    select: async <Row>({ sql }: Lookup<Row>, keys: Key[][]) =>
      keys.length > 0 ? ((await connection.call('each', sql, keys)) as Row[]) : [],
    async save(...writes) {
      for (const { statement, rows } of writes) {
        if (rows.length === 0) continue;
        const values = (rows as Record<string, unknown>[]).map((row) =>
          statement.fields.map((field) => row[field]),
        );
        await connection.call('each', sqlOf(statement), values);
      }
    },
  };
}

const texts = new WeakMap<BulkStatement, string>();

function sqlOf(statement: BulkStatement): string {
  let sql = texts.get(statement);
  if (sql === undefined) {
    const { verb, table, columns } = statement;
    const pairs = columns.map((column) => `${column} = ?`);
    sql =
      verb === 'insert'
        ? `insert into ${table} (${columns.join(', ')}) values (${columns.map(() => '?').join(', ')})`
        : `update ${table} set ${pairs.slice(0, -1).join(', ')} where ${pairs.at(-1)}`;
    texts.set(statement, sql);
  }
  return sql;
}
