/**
 * Follows the entries and the declined calls, which are never pruned, and judges each customer and store that they touch.
 * Its place moves only after the alerts are written, so a turn that is killed, or run by two nodes, is just repeated.
 */
import { isDeepStrictEqual } from 'node:util';
import { addDays, type Calendar, HOUR_MS, type Instant, MINUTE_MS } from '../../ledger/calendar';
import { chunks } from '../../platform/chunks';
import type { Database, Reading } from '../../store/database';
import { giveWay } from '../../store/give-way';
import { lastIdOf } from '../../store/last-id';
import { ALERTS_LOCK } from './alert-queries';
import { findingsOf, saveFinding } from './alerts';
import {
  type Followed,
  FOLLOWED,
  type Gap,
  idBefore,
  lastCashDate,
  missingIn,
  monitorState,
  type Places,
  type Range,
  savePlaces,
  type Touched,
  touchedBy,
} from './queries';
import type { Rules } from './rules';
import { inBatches, loadSubjects, reachOf, viewFor } from './subjects';

const FIRST_LOOK_DAYS = 30;
const TURN_ROWS = 20_000;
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
  const dates = [...new Set(touched.map(({ date }) => date))].sort();
  if (!dates[0]) return;
  const lastDate =
    [...dates, (await lastCashDate(reader.knex)) ?? '', calendar.dateOf(clock())].sort().at(-1) ?? '';
  const view = await viewFor(reader.knex, rules, calendar, dates[0], lastDate);

  for (const [scope, date, some] of inBatches(touched, rules)) {
    const from = addDays(date, -reachOf(scope, rules));
    const changed = await reader.snapshot(async (reading) => {
      const subjects = await loadSubjects(reading, view, scope, date, some);
      const findings = await findingsOf(reading, subjects, rules, from);
      return subjects.filter(({ name }) => findings.some(({ subject }) => subject === name));
    });
    for (const subjects of chunks(changed, FINDINGS_AT_ONCE)) {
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

/** PostgreSQL commits ids out of order, so those that are missing now are looked for again in later turns. */
async function readOn(
  { database, calendar, clock }: Watch,
  reading: Reading,
  table: Followed,
  place: Places[Followed],
) {
  const { knex } = reading;
  let after = place.id;
  if (after === null) {
    const today = calendar.dateOf(clock());
    const newest = (await lastCashDate(knex)) ?? today;
    after = await idBefore(knex, table, addDays(newest < today ? newest : today, -FIRST_LOOK_DAYS));
  }
  const last = await lastIdOf(knex, table);
  const id = Math.max(after, Math.min(last, after + TURN_ROWS));
  const now = Date.now();
  const wanted: Gap[] = id > after ? [...place.gaps, [after + 1, id, now]] : place.gaps;
  const gaps: Gap[] = [];
  const ranges: Range[] = [];
  for (const [first, end, since] of wanted) {
    const missing = database.dialect === 'postgres' ? await missingIn(knex, table, [first, end]) : [];
    if (!isDeepStrictEqual(missing, [[first, end]])) ranges.push([first, end]);
    if (now - since < GAP_MS) gaps.push(...missing.map((range): Gap => [...range, since]));
  }
  return {
    place: { id, gaps: gaps.slice(-MAX_GAPS) },
    last,
    touched: await touchedBy(reading, table, ranges),
  };
}

async function takeTurn(watch: Watch) {
  const { database, reader = database } = watch;
  const { places, turn, rules: stored } = await monitorState(reader.knex);
  const rules = stored ?? watch.rules;
  if (!rules) throw new Error('No service has stored its monitoring rules');
  const read = await reader.snapshot(async (reading) => ({
    entries: await readOn(watch, reading, 'entries', places.entries),
    calls: await readOn(watch, reading, 'calls', places.calls),
  }));
  await judge(watch, rules, [...read.entries.touched, ...read.calls.touched]);
  if (
    FOLLOWED.some(
      (table) => !isDeepStrictEqual(read[table].place, { ...places[table], id: places[table].id ?? 0 }),
    )
  )
    await database.write(({ knex }) =>
      savePlaces(knex, turn, { entries: read.entries.place, calls: read.calls.place }),
    );
  return read;
}

/** Judges what was committed when it was called. Returns false if `maxTurns` were too few for that. */
export async function catchUpAlerts(watch: Watch, maxTurns = Infinity): Promise<boolean> {
  let first: Awaited<ReturnType<typeof takeTurn>> | undefined;
  for (let turns = 0; turns < maxTurns; turns++) {
    const read = await takeTurn(watch);
    const goal = (first ??= read);
    if (FOLLOWED.every((table) => read[table].place.id >= Math.min(goal[table].last, read[table].last)))
      return true;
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
