/**
 * Follows the entries, which are never pruned, and judges each customer and store that they touch.
 * Its place moves only after the alerts are written, so a turn that is killed, or run by two nodes, is just repeated.
 */
import { isDeepStrictEqual } from 'node:util';
import { addDays, type Calendar, HOUR_MS, type Instant, MINUTE_MS } from '../../ledger/calendar';
import type { Database } from '../../store/database';
import { giveWay } from '../../store/give-way';
import { findingsOf, saveFinding } from './alerts';
import {
  ALERTS_LOCK,
  entryIdBefore,
  financeDeposits,
  type Gap,
  lastCashDate,
  lastEntryId,
  missingIn,
  type Monitor,
  monitorState,
  type Range,
  savePlace,
  type Touched,
  touchedBy,
} from './queries';
import { grouped, type Rules } from './rules';
import { loadSubjects, reachOf, rulesOf, subjectOf } from './subjects';

const FIRST_LOOK_DAYS = 30;
const TURN_ENTRIES = 20_000;
const SUBJECTS_AT_ONCE = 100;
const FINDINGS_AT_ONCE = 5;
/** An id that is missing for this long was rolled back. */
const GAP_MS = HOUR_MS;
const MAX_GAPS = 500;
const REST_TO_WORK = 19;
const MAX_REST_MS = 5 * MINUTE_MS;

export interface Watch {
  database: Database;
  /** For the reads, if they have connections of their own. */
  reader?: Database;
  calendar: Calendar;
  clock: () => Instant;
  /** Used only until a service has stored its own. */
  rules?: Rules;
}

async function judge(watch: Watch, rules: Rules, touched: Touched[]): Promise<void> {
  const { database, reader = database, calendar, clock } = watch;
  const dates = [...grouped(touched, ({ date }) => date)].sort(([a], [b]) => (a < b ? -1 : 1));
  const firstDate = dates[0]?.[0];
  if (!firstDate) return;
  const reach = Math.max(reachOf('customer', rules), reachOf('store', rules));
  const lastDate = (await lastCashDate(reader.knex)) ?? firstDate;
  const view = {
    rules,
    calendar,
    lastDate,
    made: await financeDeposits(reader.knex, addDays(firstDate, -reach)),
  };

  for (const scope of ['customer', 'store'] as const) {
    if (rulesOf(scope, rules).length === 0) continue;
    for (const [date, rows] of dates) {
      const from = addDays(date, -reach);
      const groups = [...grouped(rows, (row) => subjectOf(scope, row)).values()];
      while (groups.length > 0) {
        const some = groups.splice(0, SUBJECTS_AT_ONCE).flat();
        const changed = await reader.snapshot(async (reading) => {
          const subjects = await loadSubjects(reading, view, scope, date, some);
          const findings = await findingsOf(reading, subjects, rules, from);
          return subjects.filter(({ name }) => findings.some(({ subject }) => subject === name));
        });
        while (changed.length > 0) {
          const subjects = changed.splice(0, FINDINGS_AT_ONCE);
          // Judged again under the lock, since another node or a person may have changed the alerts meanwhile.
          await database.write(async (transaction) => {
            await transaction.lock([ALERTS_LOCK]);
            for (const finding of await findingsOf(transaction, subjects, rules, from))
              await saveFinding(transaction, finding, clock());
          });
          await giveWay(database);
        }
      }
    }
  }
}

/** PostgreSQL commits ids out of order, so those that are missing now are looked for again in later turns. */
function readOn({ database, reader = database, calendar, clock }: Watch, state: Monitor) {
  return reader.snapshot(async (reading) => {
    const { knex } = reading;
    let after = state.entryId;
    if (after === null) {
      const today = calendar.dateOf(clock());
      const newest = (await lastCashDate(knex)) ?? today;
      after = await entryIdBefore(knex, newest < today ? newest : today, FIRST_LOOK_DAYS);
    }
    const last = await lastEntryId(knex);
    const entryId = Math.max(after, Math.min(last, after + TURN_ENTRIES));
    const now = Date.now();
    const wanted: Gap[] = entryId > after ? [...state.gaps, [after + 1, entryId, now]] : state.gaps;
    const gaps: Gap[] = [];
    const ranges: Range[] = [];
    for (const [first, end, since] of wanted) {
      const missing = reader.dialect === 'postgres' ? await missingIn(knex, [first, end]) : [];
      if (!isDeepStrictEqual(missing, [[first, end]])) ranges.push([first, end]);
      if (now - since < GAP_MS) gaps.push(...missing.map((range): Gap => [...range, since]));
    }
    return { entryId, last, gaps: gaps.slice(-MAX_GAPS), touched: await touchedBy(reading, ranges) };
  });
}

async function takeTurn(watch: Watch): Promise<{ entryId: number; last: number }> {
  const { database, reader = database } = watch;
  const state = await monitorState(reader.knex);
  const rules = state.rules ?? watch.rules;
  if (!rules) throw new Error('No service has stored its monitoring rules');
  const { entryId, last, gaps, touched } = await readOn(watch, state);
  await judge(watch, rules, touched);
  if (entryId !== (state.entryId ?? 0) || !isDeepStrictEqual(gaps, state.gaps))
    await database.write(({ knex }) => savePlace(knex, state.turn, entryId, gaps));
  return { entryId, last };
}

/** Judges what was committed when it was called. Returns false if `maxTurns` were too few for that. */
export async function catchUpAlerts(watch: Watch, maxTurns = Infinity): Promise<boolean> {
  for (let turns = 0, goal = Infinity; turns < maxTurns; turns++) {
    const { entryId, last } = await takeTurn(watch);
    goal = Math.min(goal, last);
    if (entryId >= goal) return true;
  }
  return false;
}

/** The background job's turn. It works a twentieth of the time at most, and falls behind before it slows a deposit. */
export function monitorJob(watch: Watch): () => Promise<boolean> {
  let restsUntil = 0;
  return async () => {
    const started = performance.now();
    if (started < restsUntil) return false;
    await takeTurn(watch);
    const ended = performance.now();
    restsUntil = ended + Math.min(REST_TO_WORK * (ended - started), MAX_REST_MS);
    return false;
  };
}
