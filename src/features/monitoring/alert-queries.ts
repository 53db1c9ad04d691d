/** Every query of alerts. */
import type { Knex } from 'knex';
import type { Instant } from '../../ledger/calendar';
import type { ReportRow } from '../../reports/report';
import { countOf } from '../../store/count';
import type { Reading, Transaction } from '../../store/database';
import { numbering } from '../../store/restores';
import { type Lookup, Table } from '../../store/statements';
import { type Deposit, DISPOSITIONS, type RuleName } from './rules';

/** Whoever changes an alert holds it. */
export const ALERTS_LOCK = 'cash alerts';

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
  owner: string | null;
  disposition: (typeof DISPOSITIONS)[number] | null;
  filing_reference: string | null;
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

const DEPOSITS = new Table<{ alertId: number; holdId: number }>('cash_alert_deposits', {
  alertId: true,
  holdId: true,
});
const DECLINES = new Table<{ alertId: number; callId: number }>('cash_alert_declines', {
  alertId: true,
  callId: true,
});
const LISTED: Lookup<{ alert_id: number; id: number }> = {
  keys: ['bigint', 'bigint'],
  sql: `select alert_id, hold_id as id from cash_alert_deposits where alert_id = ?
    union all select alert_id, call_id from cash_alert_declines where alert_id = ?`,
};

export const listedIn = (reading: Reading, ids: number[]) =>
  reading.select(
    LISTED,
    ids.map((id) => [id, id]),
  );

export function listDeposits(
  transaction: Transaction,
  { id: alertId, rule }: Alert,
  deposits: Deposit[],
): Promise<void> {
  return transaction.save(
    rule === 'repeated_declines'
      ? DECLINES.insert(deposits.map(({ id }) => ({ alertId, callId: id })))
      : DEPOSITS.insert(deposits.map(({ id }) => ({ alertId, holdId: id }))),
  );
}

export async function insertAlert(knex: Knex, fields: Omit<Alert, 'id'>): Promise<Alert> {
  const [row] = await knex('cash_alerts')
    .insert({ ...fields, ...(await numbering(knex, 'cash_alerts')) })
    .returning<{ id: number }[]>('id');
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

export const declineRows = (knex: Knex, id: number): Promise<ReportRow[]> =>
  knex('report_cash_alert_declines').select<ReportRow[]>().where('alert_id', id).orderBy('call_id');

/** The audit keeps them, so they are sealed with it. */
export async function notesOf(knex: Knex, id: number) {
  const rows = await knex('audit')
    .select<{ at: Instant; actor: string; detail: string }[]>('at', 'actor', 'detail')
    .whereRaw('coalesce(account_reference, subject) = ?', [String(id)])
    .where('action', 'alert.note')
    .orderBy('id');
  return rows.map(({ at, actor, detail }) => ({
    noted_at: new Date(at).toISOString(),
    author: actor,
    note: (JSON.parse(detail) as { note: string }).note,
  }));
}

export function openAlertCount(knex: Knex): Promise<number> {
  return countOf(knex('cash_alerts').whereRaw(`status = 'open'`));
}

const FORMER: Lookup<{ customer: string; was: string; accounts_left: number }> = {
  keys: ['text'],
  sql: `select a.customer_reference as customer, f.customer_reference as was,
      (select count(*) from accounts o where o.customer_reference = f.customer_reference) as accounts_left
    from accounts a cross join former_customers f where a.customer_reference = ? and f.account_reference = a.reference`,
};

/** The references that these customers' accounts had before. */
export const formerCustomersOf = (reading: Reading, customers: string[]) =>
  reading.select(
    FORMER,
    customers.map((each) => [each]),
  );
