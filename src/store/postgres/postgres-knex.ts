import { type Knex, knex } from 'knex';
import type { Client } from 'pg';
import { type DatabaseOptions, DISCREET } from '../database';
import { READ_ONLY } from '../failures';
import type { Sockets } from './sockets';

const BIGINT = 20;
const DATE = 1082;
const TIMESTAMPTZ = 1184;

function toInteger(text: string): number {
  const value = Number(text);
  if (!Number.isSafeInteger(value)) throw new Error('A number in the database is too large to be exact');
  return value;
}

/** Values come back as they do from SQLite. These parsers are our connections' own, not pg's global ones. */
function readLikeSqlite(client: Client): void {
  client.setTypeParser(BIGINT, toInteger);
  client.setTypeParser(DATE, (text: string) => text);
  client.setTypeParser(TIMESTAMPTZ, (text: string) =>
    new Date(text.replace(' ', 'T').replace(/\+00$/, 'Z')).toISOString(),
  );
}

export const statementTimeoutOf = (options: DatabaseOptions) => options.statementTimeoutMs ?? 2 * 3_600_000;

function sessionSettings(options: DatabaseOptions, readOnly: boolean): string[] {
  const timeoutMs = statementTimeoutOf(options);
  const common = [
    `set timezone = 'UTC'`,
    `set datestyle = 'ISO'`,
    'set jit = off',
    `set statement_timeout = ${timeoutMs}`,
    // The server then notices within about ten seconds that a node's machine has gone.
    'set tcp_keepalives_idle = 4',
    'set tcp_keepalives_interval = 2',
    'set tcp_keepalives_count = 3',
  ];
  if (readOnly)
    return [
      ...common,
      `set idle_in_transaction_session_timeout = ${timeoutMs}`,
      'set default_transaction_read_only = on',
    ];
  return [
    ...common,
    // Reading again after taking a lock shows what others committed only at this level.
    `set default_transaction_isolation = 'read committed'`,
    `set lock_timeout = ${options.lockWaitMs}`,
    // A node that hangs must not keep its accounts locked.
    `set idle_in_transaction_session_timeout = '15s'`,
    // Statements are prepared once, perhaps while the tables are empty. Their plans must suit any size.
    'set plan_cache_mode = force_generic_plan',
    'set enable_seqscan = off',
    'set enable_hashjoin = off',
    'set enable_mergejoin = off',
    `select set_config('synchronous_commit', 'on', false) where current_setting('synchronous_commit') = 'off'`,
  ];
}

async function prepare(client: Client, options: DatabaseOptions, readOnly: boolean): Promise<void> {
  readLikeSqlite(client);
  if (options.primaryOnly) {
    const { rows } = await client.query<{ standby: boolean }>('select pg_is_in_recovery() as standby');
    if (rows[0]?.standby)
      throw Object.assign(new Error('The database is a read-only standby'), { code: READ_ONLY });
  }
  await client.query(sessionSettings(options, readOnly).join('; '));
}

export function postgresKnex(options: DatabaseOptions, readOnly: boolean, sockets: Sockets): Knex {
  const afterCreate = (client: Client, done: (error: unknown, client: Client) => void) => {
    sockets.adopt(client);
    prepare(client, options, readOnly).then(
      () => done(null, client),
      (error: unknown) => {
        client.connection.stream.destroy();
        done(error, client);
      },
    );
  };
  return knex({
    ...DISCREET,
    client: 'pg',
    connection: {
      connectionString: options.url,
      application_name: 'gdn-endpoint',
      connectionTimeoutMillis: 3000,
      stream: sockets.create,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
    },
    pool: {
      min: 0,
      max: 4,
      idleTimeoutMillis: 120_000,
      acquireTimeoutMillis: Math.min(statementTimeoutOf(options), 60_000),
      createTimeoutMillis: 5000,
      createRetryIntervalMillis: 20,
      afterCreate,
    },
  });
}
