/** Finds out whether this node can write, by writing. */
import { randomBytes } from 'node:crypto';
import { statfs } from 'node:fs/promises';
import { messageOf } from '../platform/errors';
import type { Database } from './database';
import { failureOf } from './failures';

/** A write this recent speaks for the present, so a busy node writes nothing for its probes. */
const FRESH_MS = 250;
const ANSWER_WITHIN_MS = 1500;
/** A disk that is nearly full can take one small row after it has refused a batch. */
const BYTES_AFTER_FAILURE = 128 * 1024;
/** SQLite writes over its old log for a while after the disk has filled. */
const MIN_FREE_BYTES = 1024 * 1024;

export async function tryWrite(database: Database, url: string, bytes: number): Promise<void> {
  if (database.dialect === 'postgres') return database.write((transaction) => transaction.confirm());
  const filler = randomBytes(8 + bytes / 2).toString('hex');
  const { bavail, bsize } = await statfs(url);
  if (bavail * bsize < MIN_FREE_BYTES) throw new Error('The disk is full');
  try {
    await database.write(({ knex }) => knex('write_probe').update({ filler }));
  } catch (error) {
    // Someone has SQLite's one write lock, and there is no other node to send the calls to.
    if (failureOf(error) !== 'busy') throw error;
  }
}

export class WriteProbe {
  private last: { at: number; problem: string | null } = { at: -Infinity, problem: null };
  private trying: Promise<void> | null = null;

  constructor(
    private readonly write: (bytes: number) => Promise<void>,
    private readonly onChange: (problem: string | null) => void,
  ) {}

  /** Passes a batch through, and learns from it. One can succeed by writing nothing, which proves nothing. */
  async watch<T>(writing: Promise<T>, wrote: (result: T) => boolean): Promise<T> {
    try {
      const result = await writing;
      if (wrote(result)) this.note(null);
      return result;
    } catch (error) {
      if (failureOf(error) === 'unavailable') this.note(messageOf(error));
      throw error;
    }
  }

  async canWrite(): Promise<boolean> {
    if (this.last.problem !== null || performance.now() - this.last.at > FRESH_MS)
      await (this.trying ??= this.try());
    return this.last.problem === null;
  }

  /** A write that hangs is waited for only once, and no other starts until it has ended. */
  private try(): Promise<void> {
    return new Promise((resolve) => {
      const end = (problem: string | null) => resolve(this.note(problem));
      const timer = setTimeout(end, ANSWER_WITHIN_MS, 'A write is taking too long');
      void this.write(this.last.problem === null ? 0 : BYTES_AFTER_FAILURE)
        .then(() => null, messageOf)
        .then((problem) => {
          clearTimeout(timer);
          this.trying = null;
          end(problem);
        });
    });
  }

  private note(problem: string | null): void {
    if ((problem === null) !== (this.last.problem === null)) this.onChange(problem);
    this.last = { at: performance.now(), problem };
  }
}
