import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import type { Database } from './database';
import { failureOf } from './failures';
import { lastIdOf } from './last-id';

/** SQLite has one write lock and no queue for it. A long job rests between transactions, so that deposits get in. */
export async function giveWay({ dialect }: Database): Promise<void> {
  if (dialect === 'sqlite') await sleep(5);
}

const MAX_PAUSE_TRIES = 60;

/** For a transaction that pauses the batches. It gives up its wait soon, since deposits queue behind it, and tries again. */
export async function whileBatchesAreBusy<T>({ dialect }: Database, attempt: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (error) {
      if (dialect === 'sqlite' || failureOf(error) !== 'busy' || tries === MAX_PAUSE_TRIES) throw error;
      await sleep(250);
    }
  }
}

const LOOK_EVERY_MS = 250;
const REST_TO_WORK = 3;
const MAX_REST_MS = 100;

/** While calls are coming in, a long job works a quarter of the time. With none, it runs flat out. */
export class Pace {
  private seen: { id: number; at: number } | undefined;
  private startedMs = performance.now();

  constructor(
    private readonly database: Database,
    public isBusy = false,
  ) {}

  /** Call it after each step, outside any transaction: SQLite cannot reuse its log while a read is open. */
  async rest(maxMs = MAX_REST_MS): Promise<void> {
    const now = performance.now();
    if (!this.seen || now - this.seen.at > LOOK_EVERY_MS) {
      const id = await lastIdOf(this.database.knex, 'calls');
      if (this.seen) this.isBusy = id !== this.seen.id;
      this.seen = { id, at: now };
    }
    if (this.isBusy) await sleep(Math.min(REST_TO_WORK * (now - this.startedMs), maxMs));
    this.startedMs = performance.now();
  }

  async restAfterWrite(): Promise<void> {
    await this.rest();
    await giveWay(this.database);
    this.startedMs = performance.now();
  }
}

export async function* yieldingToCalls<Page>(
  database: Database,
  pages: AsyncIterable<Page>,
): AsyncGenerator<Page> {
  const pace = new Pace(database, true);
  await pace.rest();
  for await (const page of pages) {
    yield page;
    await pace.rest();
  }
}

/** SQLite starts its log again only when no read is open, so a long read ends at this length, and goes on afterwards. */
const MAX_LOG_BYTES = 256 * 2 ** 20;
const MAX_LOG_WAIT_MS = 15_000;

/** Call it outside any read. It waits for a service to start the log again, and not at all if nothing is being written. */
export async function untilLogIsShort(database: Database, maxBytes = MAX_LOG_BYTES): Promise<void> {
  const giveUpAt = performance.now() + MAX_LOG_WAIT_MS;
  for (
    let seen = 0, bytes;
    (bytes = await database.logBytes()) > maxBytes / 4 && bytes !== seen && performance.now() < giveUpAt;
    seen = bytes
  )
    await sleep(LOOK_EVERY_MS);
}

/** A query's rows, from one instant unless that would let SQLite's log grow past `maxBytes`. */
export async function* inStretches<Row>(
  database: Database,
  first: Knex.QueryBuilder,
  after: (last: Row | undefined) => Knex.QueryBuilder,
  maxBytes = MAX_LOG_BYTES,
): AsyncGenerator<Row[]> {
  for (let query: Knex.QueryBuilder | null = first; query;) {
    const pages = database.stream<Row>(query);
    let limit: number | undefined;
    query = null;
    for await (const page of pages) {
      yield page;
      const bytes = await database.logBytes();
      // A stretch gets some way even if its first row was slow to come, or another reader has the log.
      limit ??= Math.max(maxBytes, bytes + maxBytes / 2);
      if (bytes <= limit) continue;
      query = after(page.at(-1));
      break;
    }
    if (query) await untilLogIsShort(database, maxBytes);
  }
}
