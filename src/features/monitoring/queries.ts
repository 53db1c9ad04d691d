import type { Knex } from 'knex';
import { addDays, type Instant } from '../../ledger/calendar';
import { countOf } from '../../store/count';
import type { Reading, Transaction } from '../../store/database';
import { type Key, type Lookup, Table } from '../../store/statements';
import { lastIdOf } from '../../store/last-id';
import type { ReportRow } from '../../reports/report';
import type { Deposit, RuleName, Rules } from './rules';

/** Whoever changes an alert holds it. */
export const ALERTS_LOCK = 'cash alerts';
/** The most that an alert lists, and that is read of one account's or store's day. */
export const MAX_DEPOSITS = 500;

/** The first and last of some entry ids. */
export type Range = [number, number];
/** Ids that were missing, and since when by the machine's clock. */
export type Gap = [number, number, Instant];

export interface Monitor {
  rules: Rules | null;
  entryId: number | null;
  gaps: Gap[];
  turn: number;
}

export async function monitorState(knex: Knex): Promise<Monitor> {
  const row = await knex('cash_monitor').first<
    { rules: string | null; entry_id: number | null; gaps: string; turn: number } | undefined
  >();
  if (!row) throw new Error('The cash_monitor table has lost its row');
  const rules = JSON.parse(row.rules ?? 'null') as Rules | null;
  return { rules, entryId: row.entry_id, gaps: JSON.parse(row.gaps) as Gap[], turn: row.turn };
}

export async function saveRules(knex: Knex, rules: Rules): Promise<void> {
  await knex('cash_monitor').update({ rules: JSON.stringify(rules) });
}

/** Does nothing if another node has finished this turn first. */
export async function savePlace(knex: Knex, turn: number, entryId: number, gaps: Gap[]): Promise<void> {
  await knex('cash_monitor')
    .where({ turn })
    .update({ entry_id: entryId, gaps: JSON.stringify(gaps), turn: turn + 1 });
}

export function lastEntryId(knex: Knex): Promise<number> {
  return lastIdOf(knex, 'entries');
}

export async function lastCashDate(knex: Knex): Promise<string | undefined> {
  const dates = knex('holds').whereNotNull('cash_date').orderBy('cash_date', 'desc').limit(1);
  return (await dates.pluck<string[]>('cash_date'))[0];
}

/** The id before the first deposit of the `days` that end on a date. */
export async function entryIdBefore(knex: Knex, date: string, days: number): Promise<number> {
  const [id = 1] = await knex('entries')
    .where('business_date', '>=', addDays(date, -days))
    .whereRaw(`kind || '' = 'deposit'`)
    .orderBy(['business_date', 'id'])
    .limit(1)
    .pluck<number[]>('id');
  return id - 1;
}

/** The parts of a range that have no entry. */
export async function missingIn(knex: Knex, [first, last]: Range): Promise<Range[]> {
  const ids = () => knex('entries').whereBetween('id', [first, last]);
  const found = await countOf(ids());
  if (found === last - first + 1) return [];
  if (found === 0) return [[first, last]];
  const withEnd = ids()
    .select('id')
    .unionAll(knex.raw('select cast(? as bigint)', [last + 1]));
  const steps = knex
    .from(withEnd.as('ids'))
    .select('id', knex.raw('coalesce(lag(id) over (order by id), ?) as previous', [first - 1]));
  const rows = await knex
    .from(steps.as('steps'))
    .select<{ id: number; previous: number }[]>()
    .whereRaw('id > previous + 1');
  return rows.map(({ id, previous }) => [previous + 1, id - 1]);
}

/** As in report_customer_cash. */
const IS_CASH = 'coalesce(payment_type, 1) not in (2, 8, 9)';

export type Touched = Pick<Deposit, 'customer' | 'account' | 'retailer' | 'store' | 'date'>;

const TOUCHED: Lookup<Touched> = {
  keys: ['bigint', 'bigint'],
  sql: `select distinct h.customer_reference as customer, h.account_reference as account, h.retailer, h.store, h.cash_date as date
    from entries e cross join holds h
    where e.id between ? and ? and h.confirmation_id = e.confirmation_id
      and e.ledger_account || '' = 'green_dot_receivable' and e.kind || '' in ('deposit', 'reversal') and ${IS_CASH}`,
};

/** Whose cash these entries credited or took back, where, and of which date. */
export const touchedBy = (reading: Reading, ranges: Range[]) => reading.select(TOUCHED, ranges);

type Owned = Pick<Deposit, 'customer' | 'account'>;

const ACCOUNTS: Lookup<Owned> = {
  keys: ['text', 'text'],
  sql: `select customer_reference as customer, reference as account from accounts where customer_reference = ?
    union select customer_reference, account_reference from former_customers where customer_reference = ?`,
};

export const accountsEverOf = (reading: Reading, customers: string[]) =>
  reading.select(
    ACCOUNTS,
    customers.map((each) => [each, each]),
  );

const DEPOSIT = `id, customer_reference as customer, account_reference as account, retailer, store, credited_cents as cents,
  cash_date as date, created_at as at, coalesce(credited_at, created_at) as credited_at`;
const SCOPES = {
  customer: 'account_reference = ? and customer_reference = ?',
  store: `store = ? and coalesce(retailer, '') = ?`,
};
export type Scope = keyof typeof SCOPES;

const latest = (scope: Scope, columns: string) =>
  `select ${columns} from holds where ${SCOPES[scope]} and created_at >= ? and created_at < ?
    and origin <> 'finance' and state = 'committed' and ${IS_CASH} order by created_at desc limit ${MAX_DEPOSITS}`;

/** A key is the scope's two values, then the first instant and the one after the last. */
export function depositsIn(reading: Reading, scope: Scope, keys: Key[][]): Promise<Deposit[]> {
  return reading.select({ keys: ['text', 'text', 'bigint', 'bigint'], sql: latest(scope, DEPOSIT) }, keys);
}

export interface Volume {
  subject: string;
  deposits: number;
  cents: number;
}

/** The same keys, each after its subject. Most subjects have too little for any rule, and are read no further. */
export function volumesIn(reading: Reading, scope: Scope, keys: Key[][]): Promise<Volume[]> {
  const sql = `select cast(? as text) as subject, count(*) as deposits, cast(coalesce(sum(credited_cents), 0) as bigint) as cents
    from (${latest(scope, 'credited_cents')}) latest`;
  return reading.select({ keys: ['text', 'text', 'text', 'bigint', 'bigint'], sql }, keys);
}

/** A deposit that finance made has no Auth, so its time says nothing of its date. They have an index of their own. */
export function financeDeposits(knex: Knex, from: string): Promise<Deposit[]> {
  return knex('holds')
    .select<Deposit[]>(knex.raw(DEPOSIT))
    .whereRaw(`origin = 'finance' and state = 'committed' and ${IS_CASH} and cast(cash_date as text) >= ?`, [
      from,
    ]);
}

export interface Alert {
  id: number;
  rule: RuleName;
  subject: string;
  customer_reference: string | null;
  retailer: string | null;
  store: string | null;
  reason: string;
  status: 'open' | 'closed';
  first_date: string;
  last_date: string;
  deposit_count: number;
  /** Once the list is full: it also stands for whatever was credited up to this instant. */
  unlisted_until: Instant | null;
  opened_at: Instant;
  closed_at: Instant | null;
  closed_by: string | null;
  note: string | null;
}

const ALERTS: Lookup<Alert> = {
  keys: ['text', 'text', 'date'],
  sql: `select * from cash_alerts where subject = ? and status = 'open'
    union all select * from cash_alerts where subject = ? and last_date >= ? and status = 'closed'`,
};

/** The open ones, and the closed ones that may have a deposit of this date or later. */
export const alertsAbout = (reading: Reading, subjects: string[], from: string) =>
  reading.select(
    ALERTS,
    subjects.map((each) => [each, each, from]),
  );

const LISTED = new Table<{ alertId: number; holdId: number }>('cash_alert_deposits', {
  alertId: true,
  holdId: true,
});
const LISTED_BY = LISTED.where('alert_id = ?', 'bigint');

export const listedIn = (reading: Reading, ids: number[]) =>
  reading.select(
    LISTED_BY,
    ids.map((id) => [id]),
  );

export function listDeposits(transaction: Transaction, alertId: number, deposits: Deposit[]): Promise<void> {
  return transaction.save(LISTED.insert(deposits.map(({ id }) => ({ alertId, holdId: id }))));
}

export async function insertAlert(knex: Knex, fields: Omit<Alert, 'id'>): Promise<Alert> {
  const [row] = await knex('cash_alerts').insert(fields).returning<{ id: number }[]>('id');
  if (!row) throw new Error('The alert was not stored');
  return { ...fields, id: row.id };
}

export async function updateAlert(knex: Knex, id: number, fields: Partial<Alert>): Promise<void> {
  await knex('cash_alerts').where({ id }).update(fields);
}

export const storedAlert = (knex: Knex, id: number) =>
  knex('cash_alerts').where({ id }).first<Alert | undefined>();

export const alertRow = (knex: Knex, id: number) =>
  knex('report_cash_alerts').where({ id }).first<ReportRow | undefined>();

export const depositRows = (knex: Knex, id: number): Promise<ReportRow[]> =>
  knex('report_cash_alert_deposits')
    .select<ReportRow[]>()
    .where('alert_id', id)
    .orderBy(['cash_date', 'created_at', 'confirmation_id']);

export function openAlertCount(knex: Knex): Promise<number> {
  return countOf(knex('cash_alerts').whereRaw(`status = 'open'`));
}
