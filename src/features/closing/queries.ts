import type { Knex } from 'knex';
import type { z } from 'zod';
import { chunks } from '../../platform/chunks';
import type { ReportRow } from '../../reports/report';
import { countOf } from '../../store/count';
import { type Database, STREAM_PAGE_ROWS, type Transaction } from '../../store/database';
import { lastIdOf } from '../../store/last-id';
import { judgedDifferences } from '../settlement/difference-queries';
import type { closesReport } from './closes-report';
import { SEALED_COLUMNS, type SealedDay } from './seal-format';

export type Close = z.output<typeof closesReport.row>;

/** The dates of one close: those after the close before it, if there is one. */
export interface Period {
  after: string | undefined;
  through: string;
}

export interface CarriedBalance {
  ledger_account: string;
  account_reference: string;
  balance_cents: number;
}

function within(query: Knex.QueryBuilder, { after, through }: Period): Knex.QueryBuilder {
  return (after ? query.where('business_date', '>', after) : query).where('business_date', '<=', through);
}

/** Oldest first. */
export function allCloses(knex: Knex): Promise<Close[]> {
  return knex('report_closes').select<Close[]>().orderBy('business_date');
}

export function lastClose(knex: Knex): Promise<Close | undefined> {
  return knex('report_closes').orderBy('business_date', 'desc').first<Close | undefined>();
}

/** The close that closed this date. */
export function closeOf(knex: Knex, date: string): Promise<Close | undefined> {
  return knex('report_closes')
    .where('business_date', '>=', date)
    .orderBy('business_date')
    .first<Close | undefined>();
}

/** Waits for the audit rows that others have begun to write. The trigger `audit_in_order` shares this lock. */
export function lockAudit(transaction: Transaction): Promise<void> {
  return transaction.lock(['audit ids']);
}

export async function insertClose(knex: Knex, close: Record<string, string | number | null>): Promise<void> {
  await knex('closes').insert({ ...close, last_audit_id: knex('audit').max('id') });
}

/** The tables are read, and not their views, which the database's owner could point at a copy. */
function sealedRows(knex: Knex, table: 'entries' | 'audit'): Knex.QueryBuilder {
  const stored: Record<string, string> = { changed_at: 'at', before: 'before_values', after: 'after_values' };
  return knex(table).select(
    Object.fromEntries(SEALED_COLUMNS[table].map((name) => [name, stored[name] ?? name])),
  );
}

/** The rows that a close covers, in the order in which they are sealed. */
export interface SealedRows {
  /** Each page is a read of its own, since one long read would make SQLite's log grow. It relies on unique ids. */
  pages: AsyncIterable<ReportRow[]>;
  count: () => Promise<number>;
  atOnce: Knex.QueryBuilder;
}

export function entriesOf(knex: Knex, period: Period): SealedRows {
  return {
    pages: pagesOfEntries(knex, period),
    count: () => countOf(within(knex('entries'), period)),
    atOnce: within(sealedRows(knex, 'entries'), period).orderBy(['business_date', 'id']),
  };
}

export function auditRowsOf(knex: Knex, afterId: number | undefined, lastId: number): SealedRows {
  const covered = (rows: Knex.QueryBuilder) => afterRow(rows.where('id', '<=', lastId), afterId);
  return {
    pages: pagesById(sealedRows(knex, 'audit').where('id', '<=', lastId), afterId),
    count: () => countOf(covered(knex('audit'))),
    atOnce: covered(sealedRows(knex, 'audit')).orderBy('id'),
  };
}

function afterRow(rows: Knex.QueryBuilder, id: number | undefined): Knex.QueryBuilder {
  return id === undefined ? rows : rows.where('id', '>', id);
}

async function* pagesOfEntries(knex: Knex, { after, through }: Period): AsyncGenerator<ReportRow[]> {
  for (;;) {
    const page = (await within(sealedRows(knex, 'entries'), { after, through })
      .orderBy(['business_date', 'id'])
      .limit(STREAM_PAGE_ROWS)) as ReportRow[];
    yield page;
    const last = page[STREAM_PAGE_ROWS - 1];
    if (!last) return;
    after = String(last.business_date);
    yield* pagesById(sealedRows(knex, 'entries').where('business_date', after), Number(last.id));
  }
}

async function* pagesById(rows: Knex.QueryBuilder, afterId: number | undefined): AsyncGenerator<ReportRow[]> {
  for (;;) {
    const page = (await afterRow(rows.clone(), afterId).orderBy('id').limit(STREAM_PAGE_ROWS)) as ReportRow[];
    yield page;
    const last = page[STREAM_PAGE_ROWS - 1];
    if (!last) return;
    afterId = Number(last.id);
  }
}

export function sealedDaysOf(knex: Knex, period: Period): Promise<SealedDay[]> {
  return within(knex('sealed_days'), period).select<SealedDay[]>().orderBy('business_date');
}

export async function auditDigestOf(knex: Knex, date: string): Promise<string> {
  return (await knex('seals').where('business_date', date).pluck<string[]>('audit_digest'))[0] ?? '';
}

/** The balances that a period moved, as they are at its end. */
export function balancesMovedIn(database: Database, period: Period): AsyncGenerator<CarriedBalance[]> {
  const { knex } = database;
  const holder = `case when ledger_account = 'customer_funds' then coalesce(account_reference, '') else '' end`;
  const moves = within(knex('entries'), period)
    .select('ledger_account', knex.raw(`${holder} as holder, sum(debit_cents - credit_cents) as cents`))
    .groupByRaw('1, 2');
  const before = `select balance_cents from carried_balances c where c.ledger_account = m.ledger_account
    and c.account_reference = holder and c.business_date < ? order by c.business_date desc limit 1`;
  const balance = knex.raw(`cast(cents + coalesce((${before}), 0) as bigint) as balance_cents`, [
    period.through,
  ]);
  return database.stream(
    knex.from(moves.as('m')).select('ledger_account', 'holder as account_reference', balance),
  );
}

/** A second try, or another node, writes the same rows. */
export async function insertCarried(knex: Knex, date: string, balances: CarriedBalance[]): Promise<void> {
  const key = ({ ledger_account, account_reference }: CarriedBalance) =>
    `${ledger_account} ${account_reference}`;
  const rows = balances
    .toSorted((a, b) => (key(a) < key(b) ? -1 : 1))
    .map((row) => ({ ...row, business_date: date }));
  await knex('carried_balances').insert(rows).onConflict().ignore();
}

/** False if someone else has sealed it meanwhile. */
export async function insertSeal(
  knex: Knex,
  seal: { business_date: string; seal: string; audit_digest: string },
  days: SealedDay[],
): Promise<boolean> {
  const added = await knex('seals').insert(seal).onConflict().ignore().returning<unknown[]>('seal');
  if (added.length === 0) return false;
  for (const some of chunks(days, 250)) await knex('sealed_days').insert(some);
  return true;
}

/** The dates that the audit says were closed, and that have no close. */
export function vanishedCloses(knex: Knex): Promise<string[]> {
  return knex('audit')
    .where('action', 'books.close')
    .whereNotIn('subject', knex('closes').select(knex.raw('cast(business_date as text)')))
    .pluck<string[]>('subject');
}

export function daysWithoutFile(knex: Knex, period: Period): Promise<string[]> {
  return within(knex('report_receivable'), period)
    .where('settlement_file', 'missing')
    .orderBy('business_date')
    .pluck<string[]>('business_date');
}

/** Those that a file of this period should have settled. One from near a cut-off waits for the next date's file. */
export function overdueInTransitCount(knex: Knex, { after, through }: Period): Promise<number> {
  const date = 'case when r.difference_cents < 0 then d.void_date else r.business_date end';
  const overdue = knex
    .from(judgedDifferences(knex).as('r'))
    .leftJoin('differences as d', 'd.deposit', 'r.deposit')
    .where('r.status', 'in_transit')
    .whereRaw(`${date} < ?`, [through]);
  return countOf(after ? overdue.whereRaw(`${date} >= ?`, [after]) : overdue);
}

export function openExceptionCount(knex: Knex, through: string): Promise<number> {
  return countOf(knex('exceptions').whereRaw(`status = 'open'`).where('concerns_date', '<=', through));
}

export function pendingApprovalCount(knex: Knex, now: number): Promise<number> {
  return countOf(knex('approvals').whereRaw(`status = 'pending'`).where('expires_at', '>', now));
}

export function oddPayments(knex: Knex, period: Period): Promise<string[]> {
  return within(knex('report_remittances'), period)
    .whereNot('status', 'matched')
    .orderBy(['business_date', 'reference'])
    .pluck<string[]>('reference');
}

export function lastAuditId(knex: Knex): Promise<number> {
  return lastIdOf(knex, 'audit');
}

/** Whether anyone has done something that a checklist tells of. */
export async function hasFinanceActed(knex: Knex, afterAuditId: number): Promise<boolean> {
  const kinds = ['remittance', 'settlement', 'core', 'exception', 'approval', 'books'];
  const acts = knex('audit')
    .where('id', '>', afterAuditId)
    .whereRaw(`(${kinds.map((kind) => `action like '${kind}.%'`).join(' or ')})`);
  return (await acts.limit(1).pluck<number[]>('id')).length > 0;
}
