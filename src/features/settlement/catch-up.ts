/** Judges the deposits that the latest changes of the files touch. Anyone can finish what another began. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import type { Observer } from '../../platform/files/remarks';
import { type Pages, type Scratch, withScratch } from '../../platform/files/scratch';
import type { Calendar, Instant } from '../../ledger/calendar';
import { Pace } from '../../store/give-way';
import { matchOldPayments } from '../../store/payments';
import type { Store } from '../../store/store';
import { recordedListing } from './listing';
import { keyOfDay } from './coverage';
import { daysToJudge, depositsWithExceptions, filesOf, noteJudged, noteJudging, stateOf } from './queries';
import { revise } from './revise';
import { type Reach, type Touched, touchedBy } from './touched';

const SHOW_LIFE_EVERY_MS = 3000;
const TAKE_OVER_AFTER_MS = 15_000;
const MAX_WAIT_MS = 600_000;

export interface Judging {
  store: Store;
  calendar: Calendar;
  clock: () => Instant;
  observer?: Pick<Observer, 'progress'>;
}

/** `own` is judged whether or not it has changed. Returns its deposits, and then any other that has come to be open. */
export async function catchUp(
  { store: { database, writer }, calendar, clock, observer }: Judging,
  scratch: Scratch,
  own: Reach = { files: [], days: [] },
): Promise<Touched & { closedCount: number }> {
  let seen = await database.snapshot(filesOf);
  // The migration from 0.1 leaves coverage to be worked out here, where the calendar is known.
  while (seen.state.judgedRevision === 0 && seen.state.revision === 1) {
    const { actor, note } = seen.state;
    await revise(database, calendar, seen, { retired: [], note, audit: null }, { at: clock(), actor });
    seen = await database.snapshot(filesOf);
  }
  const { revision, judgedRevision, actor, note, withdrew, upgraded } = seen.state;

  const ownDays = new Set(own.days.map(keyOfDay));
  let shownAt = performance.now();
  let showing: Promise<unknown> = Promise.resolve();
  const progress = (stage: string, fraction: number) => {
    observer?.progress(stage, fraction);
    if (revision === judgedRevision || performance.now() - shownAt < SHOW_LIFE_EVERY_MS) return;
    shownAt = performance.now();
    // If this is lost, the worst is that a service does the same work too.
    showing = database.write(({ knex }) => noteJudging(knex, Date.now())).catch(() => undefined);
  };

  const rest = {
    files: seen.files.filter(
      (file) => file.revision > judgedRevision && !own.files.some(({ id }) => id === file.id),
    ),
    days: (await daysToJudge(database.knex)).filter((day) => !ownDays.has(keyOfDay(day))),
    queries: upgraded ? [depositsWithExceptions(database.knex)] : [],
  };
  const touched = await touchedBy(database, recordedListing(database), scratch, own, { progress });
  const others = await touchedBy(database, recordedListing(database), scratch, rest, { progress });
  const pace = new Pace(database);
  let closedCount = 0;
  const toReport = scratch.newPages<string>();
  const judge = async (all: Pages<string>, isOwn: boolean) => {
    for (const deposits of all.read((fraction) => progress('Judging', fraction))) {
      const cause = { at: clock(), actor, note, withdrawn: withdrew === 1 };
      await Promise.all(
        deposits.map(async (deposit) => {
          const result = await writer.submit({ type: 'judge', deposit, ...cause });
          closedCount += result.closedCount ?? 0;
          if (!isOwn && !result.openedCount) return;
          for (const name of new Set(isOwn ? result.movedTo : [deposit, ...(result.movedTo ?? [])]))
            toReport.add(name);
        }),
      );
      await pace.restAfterWrite();
    }
  };
  await judge(touched.deposits, true);
  await judge(others.deposits, false);
  for (const deposits of toReport.read()) for (const deposit of deposits) touched.deposits.add(deposit);
  await showing;
  if (revision > judgedRevision || upgraded) await database.write(({ knex }) => noteJudged(knex, revision));
  return { ...touched, closedCount };
}

/** Judges what an earlier release left, and matches the payments of 0.1, if nobody has yet. */
export async function judgeUpgrade(judging: Judging): Promise<void> {
  await matchOldPayments(judging.store.database);
  const { judgedRevision, upgraded } = await stateOf(judging.store.database.knex);
  if (judgedRevision === 0 || upgraded) await withScratch((scratch) => catchUp(judging, scratch));
}

/** Judges what the latest change of the files has yet to, beside whoever began it. Returns that change's revision. */
export async function finishJudging(judging: Judging): Promise<number> {
  const { revision, judgedRevision } = await stateOf(judging.store.database.knex);
  if (revision !== judgedRevision) await withScratch((scratch) => catchUp(judging, scratch));
  return revision;
}

/** Waits for as long as a run shows that it is judging, up to ten minutes. */
export async function waitForJudging(knex: Knex): Promise<void> {
  for (const until = performance.now() + MAX_WAIT_MS; performance.now() < until; await sleep(200)) {
    const { revision, judgedRevision, workedAt } = await stateOf(knex);
    if (revision === judgedRevision || Math.abs(Date.now() - workedAt) >= TAKE_OVER_AFTER_MS) return;
  }
}

/** Finishes the judging that a run left when it was killed. Says whether there was any. */
export async function catchUpIfAbandoned(judging: Judging, knex: Knex): Promise<boolean> {
  const { revision, judgedRevision, workedAt } = await stateOf(knex);
  if (revision === judgedRevision || Math.abs(Date.now() - workedAt) < TAKE_OVER_AFTER_MS) return false;
  await withScratch((scratch) => catchUp(judging, scratch));
  return true;
}
