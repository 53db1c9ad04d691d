/** Adds new entries and calls to the daily totals. The totals and their mark move in one transaction. */
import { DAY_MS, HOUR_MS, type Instant } from '../../../ledger/calendar';
import type { Database } from '../../../store/database';
import { failureOf } from '../../../store/failures';
import { giveWay } from '../../../store/give-way';
import { firstUnmeasured, forgetPeaks, peakOf, raisedBetween, savePeak } from './cash-peaks/queries';
import { additionsBetween, addToTotals, lastIds, type Mark, moveMark, storedMark } from './queries';

const STEP_ROWS = 5000;
const QUIET_MISSES = 3;

const isBehind = (mark: Mark, last: Mark) => mark.entries < last.entries || mark.calls < last.calls;

/** The highest ids below which every transaction has committed. PostgreSQL commits them out of order, but only in batches. */
function settledIds(database: Database): Promise<Mark> {
  if (database.dialect === 'sqlite') return lastIds(database.knex);
  return database.write(async (transaction) => {
    await transaction.pauseBatches();
    return lastIds(transaction.knex);
  });
}

async function step(database: Database, reader: Database, from: Mark, to: Mark): Promise<void> {
  // Summed before the write lock is taken, and at one instant, since a commit may answer a hold meanwhile.
  const additions = await reader.snapshot(({ knex }) => additionsBetween(knex, from, to));
  const raised = await raisedBetween(reader.knex, from.entries, to.entries);
  await database.write(async ({ knex }) => {
    if (!(await moveMark(knex, from, to))) return;
    for (const addition of additions) await addToTotals(knex, addition);
    await forgetPeaks(knex, raised);
  });
}

/** Measures one date, and says whether there was one. Until a date is over in every time zone, its cash can still move. */
async function measurePeak(database: Database, reader: Database, now: Instant): Promise<boolean> {
  const date = await firstUnmeasured(
    reader.knex,
    new Date(now - DAY_MS - HOUR_MS).toISOString().slice(0, 10),
  );
  if (!date) return false;
  // A whole day can take longer than the background's connections allow.
  const cents = await peakOf(database.knex, date.business_date);
  await database.write(({ knex }) => savePeak(knex, date, cents));
  return true;
}

/** Each turn is one small transaction, and says whether more is waiting. A backlog pauses the batches only once. */
export function totalsJob(
  database: Database,
  reader = database,
  { stepRows = STEP_ROWS, clock = Date.now } = {},
) {
  let backlog: Mark | undefined;
  let misses = 0;

  async function nextGoal(mark: Mark): Promise<Mark> {
    if (!isBehind(mark, await lastIds(reader.knex))) return mark;
    try {
      const goal = await settledIds(database);
      misses = 0;
      return goal;
    } catch (error) {
      // The pause gives up on a slow batch, which is worth a failure only if it keeps happening.
      if (failureOf(error) !== 'busy' || ++misses > QUIET_MISSES) throw error;
      return mark;
    }
  }

  return async (): Promise<boolean> => {
    // Forgotten on a failure, after which the database may be another one.
    const known = backlog;
    backlog = undefined;
    const from = await storedMark(reader.knex);
    const goal = known ?? (await nextGoal(from));
    if (!isBehind(from, goal)) return measurePeak(database, reader, clock());
    const next = (source: keyof Mark) =>
      Math.max(from[source], Math.min(goal[source], from[source] + stepRows));
    const to = { entries: next('entries'), calls: next('calls') };
    await step(database, reader, from, to);
    if (!isBehind(to, goal)) return measurePeak(database, reader, clock());
    await giveWay(database);
    backlog = goal;
    return true;
  };
}

/** Runs the job until the totals have every row that was there when it began. */
export async function catchUpTotals(database: Database, clock: () => Instant): Promise<void> {
  const last = await lastIds(database.knex);
  const turn = totalsJob(database, database, { clock });
  while ((await turn()) || isBehind(await storedMark(database.knex), last));
}
