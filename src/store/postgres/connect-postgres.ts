import type { Knex } from 'knex';
import type { Client } from 'pg';
import { type Database, type DatabaseOptions, type Pooled, STREAM_PAGE_ROWS } from '../database';
import { postgresKnex } from './postgres-knex';
import { postgresTransaction } from './postgres-transaction';

export function connectPostgres(options: DatabaseOptions): Database {
  const writer = postgresKnex(options, false);
  const reader = postgresKnex(options, true);
  return {
    dialect: 'postgres',
    knex: reader,
    snapshot: (work) => reader.transaction(work, { isolationLevel: 'repeatable read' }),

    async write(work) {
      const pool = writer.client as Pooled<Client>;
      const client = await pool.acquireConnection();
      const { transactionTimeoutMs } = options;
      const watchdog = transactionTimeoutMs
        ? setTimeout(() => client.connection.stream.destroy(), transactionTimeoutMs)
        : undefined;
      try {
        // Only the callback form reports a COMMIT that failed.
        return await writer.transaction((knex) => work(postgresTransaction(knex, client)), {
          connection: client,
        });
      } finally {
        clearTimeout(watchdog);
        await pool.releaseConnection(client);
      }
    },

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

    tidy: () => Promise.resolve(),
    close: async () => void (await Promise.all([reader.destroy(), writer.destroy()])),
  };
}
