/** Takes a source's new files. A lease lets one node or command do it at a time. */
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { isDate, MINUTE_MS } from '../../ledger/calendar';
import { waitingFileEvent } from '../../ledger/events';
import type { Performing } from '../../operations/action';
import { InputError, messageOf, NotFound } from '../../platform/errors';
import { withoutNumbers } from '../../platform/keys/redact';
import { cut, printable } from '../../platform/text';
import type { Database } from '../../store/database';
import { eventRow } from '../../store/event-row';
import { EVENTS } from '../../store/tables';
import {
  atSource,
  isNew,
  MAX_FETCHED_MIB,
  type Offered,
  offeredBy,
  quietAmong,
  versionOf,
  withCopy,
} from './look';
import { nameReader } from './pattern';
import type { Place } from './place';
import {
  addSourceFile,
  allSources,
  changeSource,
  changeSourceFile,
  leaseSource,
  type SourceFile,
  type SourceRow,
} from './queries';
import { take } from './take';

const LEASE_MS = 30_000;
const MAX_WAIT_FOR_LEASE_MS = 10 * MINUTE_MS;

export const SOURCE_RUN = z.object({
  source: z.string(),
  problem: z
    .string()
    .nullable()
    .describe('Why the source, or a file of it, could not be read. It is tried again'),
  files: z.array(
    z.object({ id: z.int(), name: z.string(), status: z.enum(['taken', 'waiting']), detail: z.string() }),
  ),
  unfinished_count: z.int().describe('Files that are still being written'),
  other_names: z
    .array(z.string())
    .describe('The latest five that fit the pattern of no source of that folder'),
});
export type SourceRun = z.output<typeof SOURCE_RUN>;

export async function leased<T>(database: Database, name: string, work: () => Promise<T>): Promise<T> {
  const giveUpAt = performance.now() + MAX_WAIT_FOR_LEASE_MS;
  let until = 0;
  while (
    !(await database.write(({ knex }) =>
      leaseSource(knex, name, Date.now(), (until = Date.now() + LEASE_MS)),
    ))
  ) {
    if (!(await allSources(database.knex)).some((source) => source.name === name))
      throw new NotFound(`The source ${name} has been removed`);
    if (performance.now() > giveUpAt) throw new InputError(`A node is still taking the files of ${name}`);
    await sleep(250);
  }
  let moving: Promise<unknown> = Promise.resolve();
  const move = (next: number) =>
    (moving = moving.then(async () => {
      // If this fails the lease runs out, and the worst is that another node repeats the work.
      const isMoved = await database
        .write(({ knex }) => changeSource(knex, { name, leased_until: until }, { leased_until: next }))
        .catch(() => false);
      if (isMoved) until = next;
    }));
  const timer = setInterval(() => void move(Date.now() + LEASE_MS), LEASE_MS / 3);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    await move(0);
  }
}

export const problemOfSource = (error: unknown) => cut(printable(withoutNumbers(messageOf(error))), 500);

function note(
  { store, act }: Performing,
  source: SourceRow,
  file: Offered,
  outcome: Pick<SourceFile, 'status' | 'detail' | 'sha256'>,
): Promise<SourceFile> {
  return store.database.write(async (transaction) => {
    const { at } = act();
    const row = await addSourceFile(transaction.knex, {
      ...{
        source: source.name,
        kind: source.kind,
        name_key: file.key,
        name: printable(withoutNumbers(file.name)),
        version: versionOf(file),
      },
      ...{
        business_date: file.date !== null && isDate(file.date) ? file.date : null,
        seen_at: at,
        ...outcome,
      },
    });
    const payload = { id: row.id, source: source.name, name: row.name, reason: row.detail };
    if (row.status === 'waiting')
      await transaction.save(EVENTS.insert([eventRow(waitingFileEvent(payload, at))]));
    return row;
  });
}

export const tooLarge = ({ size }: Offered) =>
  size > MAX_FETCHED_MIB * 2 ** 20 &&
  `It is over ${MAX_FETCHED_MIB} MiB, the most that is fetched. Give it to its own command by hand, and skip it here`;

const stemOf = ({ name }: Offered) => name.replace(/\.\w+$/, '');

/** An original that comes late must not replace its own correction. */
const isTakenAfter = (other: Offered, file: Offered) =>
  other.name !== file.name &&
  other.date !== null &&
  other.date === file.date &&
  other.earlier?.status === 'taken' &&
  (other.changedAt > file.changedAt || stemOf(other).startsWith(stemOf(file)));

/** Null for a file that was only touched, and undefined for one that is still changing. */
async function takeOne(
  performing: Performing,
  source: SourceRow,
  place: Place,
  file: Offered,
  all: Offered[],
): Promise<SourceFile | null | undefined> {
  const [{ earlier }, refusal] = [file, tooLarge(file)];
  if (refusal) return note(performing, source, file, { status: 'waiting', detail: refusal, sha256: null });
  return withCopy(place, file, async (path, sha256) => {
    const later =
      earlier?.sha256 !== sha256 && source.kind !== 'bank' && all.find((other) => isTakenAfter(other, file));
    if (later) {
      const detail = `It may be older than ${printable(withoutNumbers(later.name))}, which was taken for the same date. Finish it to take it all the same, or skip it`;
      return note(performing, source, file, { status: 'waiting', detail, sha256 });
    }
    if (earlier?.sha256 !== sha256)
      return note(performing, source, file, { ...(await take(performing, source, file, path)), sha256 });
    await performing.store.database.write(({ knex }) =>
      changeSourceFile(knex, { id: earlier.id }, { version: versionOf(file) }),
    );
    return null;
  });
}

export async function runSource(performing: Performing, source: SourceRow): Promise<SourceRun> {
  const { database, vault } = performing.store;
  const run: SourceRun = {
    source: source.name,
    problem: null,
    files: [],
    unfinished_count: 0,
    other_names: [],
  };
  const fail = (error: unknown, name?: string) =>
    void (run.problem ??= problemOfSource(name ? `${name}: ${messageOf(error)}` : error));

  async function takeAll(place: Place): Promise<void> {
    const listed = await place.list();
    const readers = (await allSources(database.knex))
      .filter(({ url }) => url === source.url)
      .map(({ pattern }) => nameReader(pattern));
    const others = listed
      .filter(({ name }) => readers.every((dateIn) => dateIn(name) === undefined))
      .sort((a, b) => b.changedAt - a.changedAt);
    run.other_names = others.slice(0, 5).map(({ name }) => printable(withoutNumbers(name)));

    const offered = await offeredBy(database.knex, source, listed);
    const fresh = offered.filter(isNew);
    const quiet = await quietAmong(place, fresh);
    run.unfinished_count = fresh.length - quiet.length;
    for (const file of quiet) {
      // One file that cannot be read must not hold up the rest.
      const row = await takeOne(performing, source, place, file, offered).catch(
        (error: unknown) => (fail(error, file.name), null),
      );
      if (row === undefined) run.unfinished_count++;
      else if (row)
        run.files.push({
          id: row.id,
          name: row.name,
          status: row.status === 'taken' ? 'taken' : 'waiting',
          detail: row.detail,
        });
    }
  }

  return leased(database, source.name, async () => {
    await atSource(source, vault, takeAll).catch(fail);
    await database.write(({ knex }) =>
      changeSource(knex, { name: source.name }, { problem: run.problem, looked_at: performing.act().at }),
    );
    return run;
  });
}
