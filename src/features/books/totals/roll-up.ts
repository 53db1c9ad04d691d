/** Adds new entries and calls to the daily totals. The totals and their mark move in one transaction. */
import type { Knex } from 'knex';
import { JOURNAL, REPORTED, type Totals } from '../../../../db/migrations/016-totals';
import { DAY_MS, type Instant } from '../../../ledger/calendar';
import { groupBy } from '../../../platform/group-by';
import type { Database } from '../../../store/database';
import { failureOf } from '../../../store/failures';
import { giveWay } from '../../../store/give-way';
import {
  type AccountDay,
  additionsBetween,
  addToTotals,
  journalFrom,
  lastIds,
  type Mark,
  moveMark,
  runningBefore,
  saveRunning,
  storedMark,
} from './queries';
import { firstUnmeasured, forgetPeaks, peakOf, raisedBetween, savePeak } from './cash-peaks/queries';
import { carryToDate } from './to-date/queries';

const STEP_ROWS = 5000;
const QUIET_MISSES = 3;

const isBehind = (mark: Mark, last: Mark) => mark.entries < last.entries || mark.calls < last.calls;

/** Ids that no smaller one can follow. PostgreSQL commits them out of order, but only in batches. */
function settledIds(database: Database): Promise<Mark> {
  if (database.dialect === 'sqlite') return lastIds(database.knex);
  return database.write(async (transaction) => {
    await transaction.pauseBatches();
    return lastIds(transaction.knex);
  });
}

/** An entry can be dated in the past, which moves the running totals of every date since. */
async function runOnFrom(knex: Knex, firstDate: string): Promise<void> {
  const accounts = new Map((await runningBefore(knex, firstDate)).map((row) => [row.ledger_account, row]));
  const running: AccountDay[] = [];
  for (const [date, rows] of groupBy(await journalFrom(knex, firstDate), (row) => row.business_date)) {
    for (const row of rows) {
      const before = accounts.get(row.ledger_account);
      accounts.set(row.ledger_account, {
        ...row,
        debit_cents: row.debit_cents + (before?.debit_cents ?? 0),
        credit_cents: row.credit_cents + (before?.credit_cents ?? 0),
      });
    }
    for (const row of accounts.values()) running.push({ ...row, business_date: date });
  }
  await saveRunning(knex, running);
}

async function step(database: Database, reader: Database, from: Mark, to: Mark): Promise<void> {
  // Summed before the write lock is taken, and at one instant, since a commit may answer a hold meanwhile.
  const additions = await reader.snapshot(({ knex }) => additionsBetween(knex, from, to));
  const raised = await raisedBetween(reader.knex, from.entries, to.entries);
  const firstDateOf = ({ table }: Totals) =>
    additions
      .filter(({ totals }) => totals.table === table)
      .flatMap(({ rows }) => rows.map((row) => row.business_date))
      .sort()[0];
  await database.write(async ({ knex }) => {
    if (!(await moveMark(knex, from, to))) return;
    for (const addition of additions) await addToTotals(knex, addition);
    await forgetPeaks(knex, raised);
    for (const totals of REPORTED) {
      const firstDate = firstDateOf(totals);
      if (!firstDate) continue;
      await carryToDate(knex, totals, firstDate);
      if (totals === JOURNAL) await runOnFrom(knex, firstDate);
    }
  });
}

/** Measures one date, and says whether there was one. The last two still get deposits, in some time zone. */
async function measurePeak(database: Database, reader: Database, now: Instant): Promise<boolean> {
  const date = await firstUnmeasured(reader.knex, new Date(now - DAY_MS).toISOString().slice(0, 10));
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
