/** The seam between the service and SQLite or PostgreSQL. */
import type { Knex } from 'knex';
import type { Key, Lookup, Write } from './statements';

export interface DatabaseOptions {
  url: string;
  /** How long a write waits for a lock that is held elsewhere. */
  lockWaitMs: number;
  /** Runs SQLite's calls in threads of their own, for a caller whose event loop must never wait. */
  offLoop?: boolean;
  /** How many of SQLite's connections may read at once. With `offLoop` each is a thread, and several megabytes. */
  readers?: number;
  /** For writes that are safe to lose, and never for money: SQLite then holds its lock for no flush. */
  losable?: boolean;
  /** SQLite: no commit copies the log into the file. After a long read that would take seconds. */
  neverCheckpoints?: boolean;
  /** How long PostgreSQL may take over one statement. The default suits a report of the whole history. */
  statementTimeoutMs?: number;
  /** Refuses a standby even for reading, since it may be behind, and may never become the primary. */
  primaryOnly?: boolean;
  /** Called when the connections have been dropped, because one went silent or reached a standby. */
  onLost?: () => void;
}

export interface Reading {
  knex: Knex;
  /** Runs a look-up once for each key. */
  select<Row>(lookup: Lookup<Row>, keys: Key[][]): Promise<Row[]>;
}

/** Any number of batches can hold this lock together. `pauseBatches` takes it alone. */
export const BATCH_LOCK = 'batches';

export interface Transaction extends Reading {
  /** Whether others may write until their keys are locked. A SQLite transaction has the only write lock. */
  concurrent: boolean;
  /** Takes the keys' locks in sorted order, waiting for each. */
  lock(keys: string[]): Promise<void>;
  /** Takes the locks that are free, and returns the keys of the others. */
  tryLock(keys: string[]): Promise<string[]>;
  /** Waits for every node's batch to end, and lets none start until this transaction has. Keep it short. */
  pauseBatches(): Promise<void>;
  save(...writes: Write[]): Promise<void>;
  /**
   * For a repeat that finds its work done. The first try's commit may have been cut off before the standby had
   * it, and only a transaction that writes waits for the standby.
   */
  confirm(): Promise<void>;
}

export interface Database {
  dialect: 'sqlite' | 'postgres';
  /** Read-only connections. */
  knex: Knex;
  /** Resolves only once the work is durable. */
  write<T>(work: (transaction: Transaction) => Promise<T>): Promise<T>;
  /** Reads the database as it was at one instant. */
  snapshot<T>(work: (reading: Reading) => Promise<T>): Promise<T>;
  /** Reads any number of rows, a page at a time, from one instant. */
  stream<Row>(query: Knex.QueryBuilder | Knex.Raw): AsyncGenerator<Row[]>;
  /** Copies SQLite's log into the file. True if the log is long, and little or none of it is left to copy. */
  checkpoint(): Promise<boolean>;
  /** How much of SQLite's log is in use. It is 0 on PostgreSQL. */
  logBytes(): Promise<number>;
  /** If SQLite's log has grown large, this connection cuts a little off when it next starts the log anew. */
  trimLog(): Promise<void>;
  /** Empties SQLite's log of old pages. False if a reader kept it from that, and on PostgreSQL. */
  clearLog(): Promise<boolean>;
  /** Gives back the room of changed rows, and with it their old contents, where the database does not by itself. */
  compact(): Promise<void>;
  /** Ends this service's sessions, of any node, that the server would wait on for ever. Returns how many. */
  endStuckSessions(): Promise<number>;
  /** Fails whatever is in flight. The next use connects again. */
  dropConnections(): void;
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
