import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from './database';

/** SQLite has one write lock and no queue for it. A long job rests between transactions, so that deposits get in. */
export async function giveWay({ dialect }: Database): Promise<void> {
  if (dialect === 'sqlite') await sleep(5);
}

const LOOK_EVERY_MS = 250;
const REST_TO_WORK = 3;
const MAX_REST_MS = 100;

/** While calls are coming in, a long read works a quarter of the time. With none, it runs flat out. */
export async function* besideCalls<Page>(
  { knex }: Database,
  pages: AsyncIterable<Page>,
): AsyncGenerator<Page> {
  const lastCall = async () => (await knex('calls').orderBy('id', 'desc').limit(1).pluck<number[]>('id'))[0];
  let seen = { id: await lastCall(), at: performance.now(), busy: true };
  let startedMs = performance.now();
  for await (const page of pages) {
    yield page;
    const now = performance.now();
    if (now - seen.at > LOOK_EVERY_MS) {
      const id = await lastCall();
      seen = { id, at: now, busy: id !== seen.id };
    }
    if (seen.busy) await sleep(Math.min(REST_TO_WORK * (now - startedMs), MAX_REST_MS));
    startedMs = performance.now();
  }
}
