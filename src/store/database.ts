/** The seam between the service and SQLite or PostgreSQL. */
import type { Knex } from 'knex';
import type { Key, Lookup, Write } from './statements';

export interface DatabaseOptions {
  url: string;
  /** How long a write waits for a lock that is held elsewhere. */
  lockWaitMs: number;
  /** Runs SQLite's calls in threads of their own, for a caller whose event loop must never wait. */
  offLoop?: boolean;
  /** For writes that are safe to lose, and never for money: SQLite then holds its lock for no flush. */
  losable?: boolean;
  /** Gives up a PostgreSQL transaction that takes longer, as when the network has gone silent. */
  transactionTimeoutMs?: number;
}

export interface Transaction {
  knex: Knex;
  /** Whether others may write until their keys are locked. A SQLite transaction has the only write lock. */
  concurrent: boolean;
  /** Takes the keys' locks in sorted order, waiting for each. */
  lock(keys: string[]): Promise<void>;
  /** Takes the locks that are free, and returns the keys of the others. */
  tryLock(keys: string[]): Promise<string[]>;
  /** Runs a look-up once for each key. */
  select<Row>(lookup: Lookup<Row>, keys: Key[][]): Promise<Row[]>;
  save(...writes: Write[]): Promise<void>;
}

export interface Database {
  dialect: 'sqlite' | 'postgres';
  /** Read-only connections. */
  knex: Knex;
  /** Resolves only once the work is durable. */
  write<T>(work: (transaction: Transaction) => Promise<T>): Promise<T>;
  /** Reads the database as it was at one instant. */
  snapshot<T>(work: (knex: Knex) => Promise<T>): Promise<T>;
  /** Reads any number of rows, a page at a time, from one instant. */
  stream<Row>(query: Knex.QueryBuilder | Knex.Raw): AsyncGenerator<Row[]>;
  /** Does some of the database's housekeeping, so that no commit has to. */
  tidy(): Promise<void>;
  close(): Promise<void>;
}

export const STREAM_PAGE_ROWS = 250;

const silent = () => undefined;

/** knex would put bound values in its errors, and print to the console what it also throws. */
export const DISCREET: Knex.Config = {
  compileSqlOnError: false,
  log: { warn: silent, error: silent, deprecate: silent, debug: silent },
};

/** knex's pool, which it leaves untyped. */
export interface Pooled<Connection> {
  acquireConnection(): Promise<Connection>;
  releaseConnection(connection: Connection): Promise<void>;
}
