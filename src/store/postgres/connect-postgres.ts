import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import type { Client } from 'pg';
import { codeOf } from '../../platform/errors';
import {
  type Database,
  type DatabaseOptions,
  type Pooled,
  STREAM_PAGE_ROWS,
  type Transaction,
} from '../database';
import { READ_ONLY } from '../failures';
import { postgresKnex, statementTimeoutOf } from './postgres-knex';
import { postgresTransaction } from './postgres-transaction';
import { Sockets } from './sockets';

/** The server's own timeout comes first, so that a slow statement is not taken for a dead line. */
const SILENCE_MARGIN_MS = 1000;
const CLOSE_GRACE_MS = 2000;

/**
 * No timeout of the server's covers these: a session whose node fell silent between the messages of one
 * statement, and a COMMIT that waits for a standby that has gone. Both keep their locks meanwhile.
 */
const END_STUCK_SESSIONS = `select pg_terminate_backend(pid) from pg_stat_activity
  where datname = current_database() and usename = current_user and application_name = current_setting('application_name')
    and state = 'active' and wait_event in ('ClientRead', 'ClientWrite', 'SyncRep')
    and state_change < clock_timestamp() - interval '8 seconds'
    and pid in (select pid from pg_locks where locktype in ('advisory', 'transactionid') and granted)`;

export function connectPostgres(options: DatabaseOptions): Database {
  const sockets = new Sockets(statementTimeoutOf(options) + SILENCE_MARGIN_MS, options.onLost);
  const writer = postgresKnex(options, false, sockets);
  const reader = postgresKnex(options, true, sockets);
  async function transactOn<T>(
    knex: Knex,
    config: Knex.TransactionConfig,
    work: (transaction: Transaction) => Promise<T>,
  ) {
    const pool = knex.client as Pooled<Client>;
    const client = await pool.acquireConnection();
    let isUnreplicated = false;
    // If someone cancels its wait for the standby, a COMMIT succeeds with no more than a warning from this routine.
    const onNotice = ({ routine }: { routine?: string }) =>
      (isUnreplicated ||= routine === 'SyncRepWaitForLSN');
    client.on('notice', onNotice);
    try {
      // Only the callback form reports a COMMIT that failed.
      const result = await knex.transaction(
        (inner) => work(postgresTransaction(inner, client, knex === reader)),
        {
          ...config,
          connection: client,
        },
      );
      if (isUnreplicated)
        throw Object.assign(new Error('The standby did not confirm the commit'), { code: '08007' });
      return result;
    } catch (error) {
      if (codeOf(error) === READ_ONLY) sockets.lose('The database is read-only');
      throw error;
    } finally {
      client.off('notice', onNotice);
      await pool.releaseConnection(client);
    }
  }
  return {
    dialect: 'postgres',
    knex: reader,
    snapshot: (work) => transactOn(reader, { isolationLevel: 'repeatable read' }, work),
    write: (work) => transactOn(writer, {}, work),

    async *stream<Row>(query: Knex.QueryBuilder | Knex.Raw) {
      const pool = reader.client as Pooled<Client>;
      const client = await pool.acquireConnection();
      try {
        const { sql, bindings } = query.toSQL().toNative();
        await client.query('begin');
        await client.query(`declare page no scroll cursor for ${sql}`, [...bindings]);
        for (let rows; (rows = (await client.query(`fetch ${STREAM_PAGE_ROWS} from page`)).rows).length > 0;)
          yield rows as Row[];
      } finally {
        // If this fails the connection is lost, and the pool drops it.
        await client.query('rollback').catch(() => undefined);
        await pool.releaseConnection(client);
      }
    },

    checkpoint: () => Promise.resolve(false),
    logBytes: () => Promise.resolve(0),
    trimLog: () => Promise.resolve(),
    clearLog: () => Promise.resolve(false),
    compact: () => Promise.resolve(),
    endStuckSessions: async () => (await reader.raw<{ rows: unknown[] }>(END_STUCK_SESSIONS)).rows.length,
    dropConnections: () => sockets.drop('The connection to the database was lost'),
    async close() {
      const closed = Promise.all([reader.destroy(), writer.destroy()]);
      await Promise.race([closed, sleep(CLOSE_GRACE_MS, undefined, { ref: false })]);
      sockets.drop('The database was closed');
      await closed;
    },
  };
}
