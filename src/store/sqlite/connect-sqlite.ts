import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import {
  type Database,
  type DatabaseOptions,
  type Pooled,
  STREAM_PAGE_ROWS,
  type Transaction,
} from '../database';
import { LONG_LOG_PAGES, type SqliteConnection } from './sqlite-connection';
import { pooledKnex } from './sqlite-knex';
import { transact } from './sqlite-transaction';

const MAX_CHECKPOINT_PASSES = 8;
const PAGE_BYTES = 4096;
const FEW_PAGES = 1000;
const KEPT_LOG_BYTES = 64 * 2 ** 20;
/** The file is cut inside a commit, at about a millisecond for each megabyte. */
const TRIM_BYTES = 8 * 2 ** 20;
const CLEAR_LOG_TRIES = 100;

export function connectSqlite(options: DatabaseOptions): Database {
  const writer = pooledKnex(options, false);
  const reader = pooledKnex(options, true);
  async function transactOn<T>(
    knex: Knex,
    begin: 'begin' | 'begin immediate',
    work: (transaction: Transaction) => Promise<T>,
  ) {
    const pool = knex.client as Pooled<SqliteConnection>;
    const connection = await pool.acquireConnection();
    return transact(connection, begin, work).finally(() => pool.releaseConnection(connection));
  }
  return {
    dialect: 'sqlite',
    knex: reader,
    snapshot: (work) => transactOn(reader, 'begin', work),
    // After a plain BEGIN, a transaction that reads and then writes fails at once if another has written.
    write: (work) => transactOn(writer, 'begin immediate', work),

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
    async checkpoint() {
      let state = { log: -1, checkpointed: -1 };
      for (let pass = 0; pass < MAX_CHECKPOINT_PASSES; pass++) {
        const seen = state.log;
        [state = state] = await writer.raw<(typeof state)[]>('pragma wal_checkpoint(passive)');
        if (state.log <= seen) break;
      }
      return state.log >= LONG_LOG_PAGES && state.log - state.checkpointed < FEW_PAGES;
    },

    async logBytes() {
      const [state] = await reader.raw<{ log: number }[]>('pragma wal_checkpoint(noop)');
      return (state?.log ?? 0) * PAGE_BYTES;
    },

    async trimLog() {
      // The log lies beside the real file, to which the path may be a link.
      const [main] = await writer.raw<{ file: string }[]>('pragma database_list');
      const { size } = await stat(`${main?.file}-wal`);
      await writer.raw(`pragma journal_size_limit = ${Math.max(size - TRIM_BYTES, KEPT_LOG_BYTES)}`);
    },

    async clearLog() {
      for (let tries = 0; tries < CLEAR_LOG_TRIES; tries++) {
        const [state] = await writer.raw<{ busy: number }[]>('pragma wal_checkpoint(truncate)');
        if (state?.busy === 0) return true;
        await sleep(20);
      }
      return false;
    },

    async compact() {
      await writer.raw('vacuum');
      await writer.raw('pragma wal_checkpoint(truncate)');
    },
    endStuckSessions: () => Promise.resolve(0),
    dropConnections: () => undefined,

    async close() {
      // The last writer to close folds the log into the file, which it cannot do while a reader is open.
      await reader.destroy();
      await writer.destroy();
    },
  };
}
