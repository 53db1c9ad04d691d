import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../platform/errors';
import { Thread } from '../../platform/thread';
import type { DatabaseOptions } from '../database';
import { type Executed, SqliteFile } from './sqlite-file';

type Call = Thread<SqliteFile>['call'];

/** From this length the log is copied into the file, and used again from its start. */
export const LONG_LOG_PAGES = 8000;

const WRITER_PRAGMAS = [
  'journal_mode = WAL',
  // A WAL database reopens with NORMAL, which can lose the last commits when the power fails.
  'synchronous = FULL',
  'fullfsync = ON',
  'foreign_keys = ON',
  // Always, since a row that is erased later leaves a copy behind each time that it is changed or moved.
  'secure_delete = ON',
  'cache_size = -8000',
];

/** A connection to the file, in this thread or in one of its own. */
export class SqliteConnection {
  readonly call: Call;
  private readonly thread: Thread<SqliteFile> | null = null;

  private constructor(
    private readonly options: DatabaseOptions,
    readOnly: boolean,
  ) {
    const fileOptions = { path: options.url, readOnly };
    if (options.offLoop) {
      // A new thread would be a new connection, outside the transaction and without the pragmas.
      this.thread = new Thread('store/sqlite/sqlite-thread', fileOptions, 'once');
      this.call = this.thread.call.bind(this.thread);
    } else {
      const file = new SqliteFile(fileOptions);
      this.call = ((method: 'close', ...args: []) =>
        new Promise<void>((resolve) => resolve(file[method](...args)))) as Call;
    }
  }

  get isLost(): boolean {
    return this.thread?.isOver ?? false;
  }

  static async open(options: DatabaseOptions, readOnly: boolean): Promise<SqliteConnection> {
    const connection = new SqliteConnection(options, readOnly);
    try {
      for (const pragma of readOnly ? ['cache_size = -4000'] : WRITER_PRAGMAS)
        await connection.execute(`pragma ${pragma}`);
      if (!readOnly)
        await connection.execute(
          `pragma wal_autocheckpoint = ${options.neverCheckpoints ? 0 : LONG_LOG_PAGES}`,
        );
      if (options.losable) await connection.execute('pragma synchronous = NORMAL');
    } catch (error) {
      await connection.close().catch(() => undefined);
      throw error;
    }
    return connection;
  }

  /**
   * Waits for a lock by polling. SQLite's own wait blocks the thread, and backs off so far that a
   * busy neighbor, who frees the lock only for moments, could starve it.
   */
  async execute(sql: string, bindings?: readonly unknown[]): Promise<Executed> {
    const giveUpAt = performance.now() + this.options.lockWaitMs;
    for (;;) {
      try {
        return await this.call('execute', sql, bindings);
      } catch (error) {
        if (!codeOf(error).startsWith('SQLITE_BUSY') || /^commit/i.test(sql) || performance.now() > giveUpAt)
          throw error;
        await sleep(1);
      }
    }
  }

  async close(): Promise<void> {
    try {
      await this.call('close');
    } finally {
      await this.thread?.stop();
    }
  }
}
