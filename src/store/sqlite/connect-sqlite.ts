import type { Knex } from 'knex';
import { type Database, type DatabaseOptions, type Pooled, STREAM_PAGE_ROWS } from '../database';
import type { SqliteConnection } from './sqlite-connection';
import { pooledKnex } from './sqlite-knex';
import { transact } from './sqlite-transaction';

const MAX_CHECKPOINT_PASSES = 8;

export function connectSqlite(options: DatabaseOptions): Database {
  const writer = pooledKnex(options, false);
  const reader = pooledKnex(options, true);
  return {
    dialect: 'sqlite',
    knex: reader,
    snapshot: (work) => reader.transaction(work),

    async write(work) {
      const pool = writer.client as Pooled<SqliteConnection>;
      const connection = await pool.acquireConnection();
      return transact(connection, work).finally(() => pool.releaseConnection(connection));
    },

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

    // Copies the log into the file while writers carry on. SQLite flushes the file only after a pass
    // that no commit overtook, so the passes go on until one finds nothing new. Otherwise a batch pays.
    async tidy() {
      for (let pass = 0, seen = -1; pass < MAX_CHECKPOINT_PASSES; pass++) {
        const [state] = await writer.raw<{ log: number }[]>('pragma wal_checkpoint(passive)');
        if (!state || state.log <= seen) return;
        seen = state.log;
      }
    },

    async close() {
      // The last writer to close folds the log into the file, which it cannot do while a reader is open.
      await reader.destroy();
      await writer.destroy();
    },
  };
}
