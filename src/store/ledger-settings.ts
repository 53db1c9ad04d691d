/** The settings that every process must share, such as those that decide a business date, are kept in the database. */
import { Calendar, type Instant } from '../ledger/calendar';
import type { Policy } from '../ledger/decision';
import type { Reading, Transaction } from './database';
import { type Lookup, Table } from './statements';

/** A `Policy` as plain data, which can cross to another thread. */
export interface PolicySettings extends Omit<Policy, 'calendar' | 'restore'> {
  timeZone: string;
  cutOffMinutes: number;
}

export interface LedgerSettings extends PolicySettings {
  /** For the settlement files that are recorded without one of their own. */
  graceMs: number;
  /** Null if it was never set, and infinite if it is off. */
  approvalAboveCents: number | null;
  responseCodes: Record<string, string>;
  barcodeLifetimeMs: number;
}

interface Row {
  id: number;
  timeZone: string;
  cutOffMinutes: number;
  /** What to add to the time in UTC to get the business date, for SQL, which knows no time zones. */
  dayShiftMs: number;
  graceMs: number;
  approvalAboveCents: number | null;
  approvalOff: number;
  /** These are null in an upgraded ledger, until a node starts on it. After that, an empty key is none. */
  lateCommit: Policy['lateCommit'] | null;
  voidWindowMs: number | null;
  storeKey: string | null;
  responseCodes: string | null;
  barcodeLifetimeMs: number | null;
}

const LEDGER_SETTINGS = new Table<Row>('ledger_settings', {
  id: true,
  timeZone: true,
  cutOffMinutes: true,
  dayShiftMs: true,
  graceMs: true,
  approvalAboveCents: true,
  approvalOff: true,
  lateCommit: true,
  voidWindowMs: true,
  storeKey: true,
  responseCodes: true,
  barcodeLifetimeMs: true,
});
const BY_ID = LEDGER_SETTINGS.where('id = ?', 'bigint');
const write = LEDGER_SETTINGS.writer(['id']);

/** Undefined until a service has started on this database. */
export async function storedSettings(reading: Reading): Promise<Row | undefined> {
  return (await reading.select(BY_ID, [[1]]))[0];
}

type StoredPolicy = { [Field in keyof PolicySettings]: Row[Field] | null };

const policyIn = (stored: StoredPolicy, own: PolicySettings): PolicySettings => ({
  timeZone: stored.timeZone ?? own.timeZone,
  cutOffMinutes: stored.cutOffMinutes ?? own.cutOffMinutes,
  lateCommit: stored.lateCommit ?? own.lateCommit,
  voidWindowMs: stored.voidWindowMs ?? own.voidWindowMs,
  storeKey: (stored.storeKey ?? own.storeKey) || null,
});

/** The ledger's settings. A process's `own` serve only where no node has stored any. */
export async function settingsInForce(reading: Reading, own: LedgerSettings): Promise<LedgerSettings> {
  const row = await storedSettings(reading);
  if (!row) return own;
  return {
    ...policyIn(row, own),
    graceMs: row.graceMs,
    approvalAboveCents: row.approvalOff === 1 ? Infinity : row.approvalAboveCents,
    responseCodes: row.responseCodes
      ? (JSON.parse(row.responseCodes) as LedgerSettings['responseCodes'])
      : own.responseCodes,
    barcodeLifetimeMs: row.barcodeLifetimeMs ?? own.barcodeLifetimeMs,
  };
}

/** One round trip, since every batch asks. */
const POLICY: Lookup<
  StoredPolicy & {
    closedThrough: string | null;
    restoredAt: Instant | null;
    firstNumber: number;
    unconfirmedId: number | null;
  }
> = {
  keys: ['bigint'],
  sql: `select time_zone as "timeZone", cut_off_minutes as "cutOffMinutes", late_commit as "lateCommit",
      void_window_ms as "voidWindowMs", store_key as "storeKey", closed_through as "closedThrough",
      (select max(restored_at) from restores) as "restoredAt", (select max(first_number) from restores) as "firstNumber",
      (select min(id) from restores where confirmed_at is null) as "unconfirmedId"
    from (select max(business_date) as closed_through from closes) latest left join ledger_settings on id = ?`,
};

/** Gives the policy in force, and makes its calendar anew only when that has changed. */
export function policyKeeper(own: PolicySettings): (reading: Reading) => Promise<Policy> {
  let calendar = calendarOf(own);
  return async (reading) => {
    const [stored] = await reading.select(POLICY, [[1]]);
    const { timeZone, cutOffMinutes, lateCommit, voidWindowMs, storeKey } = policyIn(stored ?? own, own);
    const closedThrough = stored?.closedThrough ?? null;
    if (
      timeZone !== calendar.zone ||
      cutOffMinutes !== calendar.cutOffMinutes ||
      closedThrough !== calendar.closedThrough
    )
      calendar = new Calendar(timeZone, cutOffMinutes, closedThrough);
    const restore =
      stored?.restoredAt == null
        ? undefined
        : {
            at: stored.restoredAt,
            firstNumber: stored.firstNumber,
            isUnconfirmed: stored.unconfirmedId !== null,
          };
    return { calendar, lateCommit, voidWindowMs, storeKey, restore };
  };
}

export const calendarOf = ({ timeZone, cutOffMinutes }: PolicySettings) =>
  new Calendar(timeZone, cutOffMinutes);

export function settingsRow(settings: LedgerSettings, at: Instant): Row {
  const isOff = settings.approvalAboveCents === Infinity;
  return {
    ...settings,
    id: 1,
    dayShiftMs: calendarOf(settings).dayShiftMs(at),
    approvalAboveCents: isOff ? null : settings.approvalAboveCents,
    approvalOff: Number(isOff),
    storeKey: settings.storeKey ?? '',
    responseCodes: JSON.stringify(settings.responseCodes),
  };
}

export async function saveSettings(transaction: Transaction, after: Row): Promise<void> {
  await transaction.save(...write([{ before: await storedSettings(transaction), after }]));
}
