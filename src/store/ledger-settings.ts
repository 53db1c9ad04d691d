/** The settings that every process must share, such as those that decide a business date, are kept in the database. */
import { Calendar } from '../ledger/calendar';
import type { Act } from '../ledger/decision';
import { auditedWrite } from './audited-write';
import type { Database, Reading } from './database';
import { type Lookup, Table } from './statements';

export interface CalendarSettings {
  timeZone: string;
  dayEndMinutes: number;
}

export interface LedgerSettings extends CalendarSettings {
  /** For the settlement files that are recorded without one of their own. */
  graceMs: number;
  /** Kept here so that a command is held to it too. */
  approvalAboveCents: number | null;
}

interface Row extends LedgerSettings {
  id: number;
  /** What to add to the time in UTC to get the business date, for SQL, which knows no time zones. */
  dayShiftMs: number;
}

const LEDGER_SETTINGS = new Table<Row>('ledger_settings', {
  id: true,
  timeZone: true,
  dayEndMinutes: true,
  graceMs: true,
  approvalAboveCents: true,
  dayShiftMs: true,
});
const BY_ID = LEDGER_SETTINGS.where('id = ?', 'bigint');
const write = LEDGER_SETTINGS.writer(['id']);

/** Undefined until a service has run on this database. */
export async function storedSettings(reading: Reading): Promise<Row | undefined> {
  return (await reading.select(BY_ID, [[1]]))[0];
}

/** One round trip, since every batch asks. */
const IN_FORCE: Lookup<{
  timeZone: string | null;
  dayEndMinutes: number | null;
  closedThrough: string | null;
}> = {
  keys: ['bigint'],
  sql: `select time_zone as "timeZone", day_end_minutes as "dayEndMinutes", closed_through as "closedThrough"
    from (select max(business_date) as closed_through from closes) latest left join ledger_settings on id = ?`,
};

/** Gives the calendar in force, and makes it anew only when it has changed. */
export function calendarKeeper(own: CalendarSettings): (reading: Reading) => Promise<Calendar> {
  let last = new Calendar(own.timeZone, own.dayEndMinutes);
  return async (reading) => {
    const [stored] = await reading.select(IN_FORCE, [[1]]);
    const timeZone = stored?.timeZone ?? own.timeZone;
    const dayEndMinutes = stored?.dayEndMinutes ?? own.dayEndMinutes;
    const closedThrough = stored?.closedThrough ?? null;
    if (
      timeZone !== last.zone ||
      dayEndMinutes !== last.dayEndMinutes ||
      closedThrough !== last.closedThrough
    )
      last = new Calendar(timeZone, dayEndMinutes, closedThrough);
    return last;
  };
}

export function timeOfDay(minutes: number): string {
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, '0')).join(':');
}

const described = ({ timeZone, dayEndMinutes, graceMs }: LedgerSettings) => ({
  time_zone: timeZone,
  business_day_end: timeOfDay(dayEndMinutes),
  settlement_grace_seconds: graceMs / 1000,
});

/** Makes these the ledger's settings. A change from those in force, which at first are `defaults`, is audited. */
export async function keepSettings(
  database: Database,
  settings: LedgerSettings,
  defaults: LedgerSettings,
  act: Act,
): Promise<void> {
  const calendar = new Calendar(settings.timeZone, settings.dayEndMinutes);
  const after = { id: 1, ...settings, dayShiftMs: calendar.dayShiftMs(act.at) };
  const isSame = (a: object | undefined, b: object) => JSON.stringify(a) === JSON.stringify(b);
  if (isSame(await database.snapshot(storedSettings), after)) return;

  await auditedWrite(database, act, async (transaction, record) => {
    await transaction.lock(['ledger settings']);
    const before = await storedSettings(transaction);
    const [was, now] = [described(before ?? defaults), described(settings)];
    if (!isSame(was, now))
      record({
        action: 'calendar.set',
        subject: 'calendar',
        detail: { ...now, before: was },
        before: was,
        after: now,
      });
    const [above, wasAbove] = [settings.approvalAboveCents, (before ?? defaults).approvalAboveCents];
    if (above !== wasAbove)
      record({
        action: 'approval_threshold.set',
        subject: 'approvals',
        detail: { above_cents: above },
        before: { above_cents: wasAbove },
        after: { above_cents: above },
      });
    await transaction.save(...write([{ before, after }]));
  });
}
