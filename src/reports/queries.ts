import type { Knex } from 'knex';
import { z } from 'zod';
import { spellingFor, sum } from '../../db/migrations/spelling';
import { addDays, type Calendar, type Instant } from '../ledger/calendar';
import { HOLD_STATES } from '../ledger/model';
import type { GlAccounts } from '../ledger/postings';
import { DIFFERENCE_STATUSES } from '../ledger/settlement/rows';
import { InvalidFields } from '../platform/invalid-fields';
import { isoDate, oneOf, plainText, wholeNumber } from '../platform/schemas';
import { journalUnder } from '../features/books/journal/queries';
import { ALERT_STATUSES } from '../features/monitoring/rules';
import { lastLine, receivable, trialBalance } from '../features/books/totals/reports/queries';
import { FILTERS, needsCompliance, type ReportName, type ReportRow, REPORTS } from './catalog';
import { edgeId } from './id-span/queries';

export const EXCEPTION_STATUSES = ['open', 'resolved'] as const;
export const STATUSES = [...new Set([...EXCEPTION_STATUSES, ...DIFFERENCE_STATUSES, ...ALERT_STATUSES])];

export function statusesOf(name: ReportName): readonly string[] {
  if (name === 'cash-alerts') return ALERT_STATUSES;
  return name === 'differences' ? DIFFERENCE_STATUSES : EXCEPTION_STATUSES;
}

/** When a report is being read, and by which calendar. */
export interface Today {
  calendar: Calendar;
  clock: () => Instant;
  /** The reader's own codes for the journal, in place of the stored ones. */
  glAccounts?: GlAccounts | undefined;
  /** Only a reader with the compliance permission sees alerts, and the notes of freezes. */
  isCompliance?: boolean;
}

export const auditViewFor = (isCompliance: boolean) =>
  isCompliance ? 'report_audit' : 'report_general_audit';

export const REPORT_FILTER = z
  .object({
    from: isoDate.describe('The first business date'),
    to: isoDate.describe('The last business date'),
    as_of: isoDate.describe('As at the end of this business date'),
    program: plainText(50),
    account: plainText(50).describe('An account reference'),
    customer_reference: plainText(50).describe('Your own reference for a customer'),
    store: plainText(255).describe("The dictionary's value for GDN_STORE_KEY"),
    payment_type: z.coerce
      .number('must be a whole number')
      .pipe(wholeNumber(0, 999))
      .describe("Green Dot's PaymentType"),
    state: oneOf(HOLD_STATES),
    status: oneOf(STATUSES),
    threshold_cents: z.coerce.number('must be a whole number').pipe(wholeNumber(0, Number.MAX_SAFE_INTEGER)),
  })
  .partial();

export type ReportFilter = z.output<typeof REPORT_FILTER>;

/** A report's rows, in no order. */
export function reportQuery(
  knex: Knex,
  { calendar, clock, glAccounts, isCompliance = false }: Today,
  name: ReportName,
  filter: ReportFilter,
): Knex.QueryBuilder {
  const { view, filters } = REPORTS[name];
  if (needsCompliance(name) && !isCompliance) throw new Error(`The ${name} report is only for compliance`);
  const problems = FILTERS.filter((field) => filter[field] !== undefined && !filters.includes(field)).map(
    (field) => ({
      field,
      problem: `does not apply to the ${name} report, which takes: ${filters.join(', ') || 'no filter'}`,
    }),
  );
  const { from, to = filter.as_of, program, account, state, status, threshold_cents: threshold } = filter;
  if (from && to && from > to) problems.push({ field: 'from', problem: 'is after the last date' });
  if (status && filters.includes('status') && !statusesOf(name).includes(status))
    problems.push({ field: 'status', problem: `must be one of ${statusesOf(name).join(', ')}` });
  if (problems.length > 0) throw new InvalidFields(problems);

  const dated = (query: Knex.QueryBuilder, column = 'business_date') => {
    if (from) query.where(column, '>=', from);
    return to ? query.where(column, '<=', to) : query;
  };
  let query: Knex.QueryBuilder;
  if (name === 'balances') query = to ? balancesAsOf(knex, to, calendar.cutOff(to), clock()) : knex(view);
  else if (name === 'receivable') query = receivable(knex, calendar.businessDate(clock()), { from, to });
  else if (name === 'exceptions' && (from ?? to))
    query = knex(view).where(
      (either) =>
        void either.where((own) => void dated(own)).orWhere((own) => void dated(own, 'concerns_date')),
    );
  else if (name === 'trial-balance') query = trialBalance(knex, { from, to });
  else if (name === 'journal' && glAccounts) query = dated(journalUnder(knex, glAccounts));
  else if (name === 'cash-alerts') {
    query = knex(view);
    if (from) query.where('last_date', '>=', from);
    if (to) query.where('first_date', '<=', to);
  } else if (name === 'audit')
    query = auditBetween(
      knex(auditViewFor(isCompliance)),
      from && calendar.cutOff(addDays(from, -1)),
      to && calendar.cutOff(to),
    );
  else if (threshold !== undefined)
    query = dated(knex('report_customer_cash').where('cash_cents', '>', threshold));
  else query = dated(knex(view));

  const equal = Object.entries({
    program_number: program,
    account_reference: account,
    customer_reference: filter.customer_reference,
    store: filter.store,
    payment_type: filter.payment_type,
    state,
    status,
  });
  return query.select('*').where(Object.fromEntries(equal.filter(([, value]) => value !== undefined)));
}

export function moneyColumns(knex: Knex, ...names: string[]): Knex.Raw {
  const { dollars } = spellingFor(knex);
  return knex.raw(
    names.map((name) => `${name}_cents, ${dollars(`${name}_cents`)} as ${name}_usd`).join(', '),
  );
}

/** A hold that lives longer than this is in the index `holds_long_lived`. */
const WEEK_MS = 604_800_000;

/** Stored balances are today's, so a past one is that less the later entries, whose dates never change. */
function balancesAsOf(knex: Knex, date: string, cutOff: number, now: Instant): Knex.QueryBuilder {
  const posted = `select a.posted_cents - ${sum('credit_cents - debit_cents')} from entries
    where ledger_account = 'customer_funds' and account_reference = a.reference and id >= :later and coalesce(business_date > :date, false)`;
  const later = edgeId(knex, 'min', 'entries', 'business_date', { from: date });
  const held = (
    lives: string,
  ) => `(select ${sum('amount_cents')} from holds where account_reference = a.reference and ${lives}
    and expires_at >= :cutOff and coalesce(released_at, credited_at, settled_at, expires_at) >= :cutOff)`;
  // A date that has not ended has the holds that are open now.
  const pending =
    cutOff > now
      ? 'a.pending_cents'
      : `${held(`created_at >= :weekBefore and created_at < :cutOff and expires_at - created_at <= ${WEEK_MS}`)}
        + ${held(`expires_at - created_at > ${WEEK_MS} and created_at + 0 < :cutOff`)}`;
  const sums = knex('accounts as a').select(
    'reference as account_reference',
    'last4 as account_last4',
    'created_at',
    knex.raw(
      `coalesce((select f.customer_reference from former_customers f where f.account_reference = a.reference
        and until_at >= ? order by until_at limit 1), a.customer_reference) as customer_reference`,
      [cutOff],
    ),
    'program_number',
    'status',
    'kyc_status',
    knex.raw(
      ['frozen_at', 'erased_at'].map((column) => `${spellingFor(knex).time(column)} as ${column}`).join(),
    ),
    knex.raw(`(${posted}) as posted_cents, (${pending}) as pending_cents`, {
      date,
      cutOff,
      later,
      weekBefore: cutOff - WEEK_MS,
    }),
  );
  const columns = [
    'account_reference',
    'account_last4',
    'customer_reference',
    'program_number',
    'status',
    'kyc_status',
  ];
  return knex.from(
    knex
      .from(sums.as('sums'))
      .select(...columns, moneyColumns(knex, 'posted', 'pending'), 'frozen_at', 'erased_at')
      // A node whose clock is behind may have posted to an account before it was added.
      .whereRaw('(created_at < ? or posted_cents <> 0 or pending_cents <> 0)', [cutOff])
      .as('report'),
  );
}

function auditBetween(
  query: Knex.QueryBuilder,
  start: number | '' | undefined,
  end: number | '' | undefined,
): Knex.QueryBuilder {
  if (start && start > 0) query.where('changed_at', '>=', new Date(start).toISOString());
  // A later time has a longer year, and would not compare as text.
  return end && end <= Date.UTC(9999, 11, 31)
    ? query.where('changed_at', '<', new Date(end).toISOString())
    : query;
}

/** In the view's order, which an empty report has no row to show. */
export async function columnsOf(knex: Knex, name: ReportName): Promise<string[]> {
  const { view } = REPORTS[name];
  const names = spellingFor(knex).postgres
    ? knex('pg_attribute')
        .select('attname as name')
        .whereRaw('attrelid = to_regclass(?) and attnum > 0', [view])
        .orderBy('attnum')
    : knex
        .select('name')
        .from(knex.raw('pragma_table_info(?)', [view]))
        .orderBy('cid');
  return ((await names) as { name: string }[]).map((column) => column.name);
}

/** By the Auth's ConfirmationID or the commit's. */
export function holdNamed(knex: Knex, id: string): Promise<ReportRow | undefined> {
  return knex('report_holds')
    .where('confirmation_id', id)
    .orWhere('commit_confirmation_id', id)
    .first<ReportRow | undefined>();
}

/** A report in its own order, or the reverse, from after the row that has these values. */
export function inOrder(
  query: Knex.QueryBuilder,
  name: ReportName,
  newestFirst = false,
  after?: (string | number)[],
): Knex.QueryBuilder {
  const { order } = REPORTS[name];
  if (after)
    query.whereRaw(
      `(${order.join(', ')}) ${newestFirst ? '<' : '>'} (${order.map(() => '?').join(', ')})`,
      after,
    );
  return query.orderBy(order.map((column) => ({ column, order: newestFirst ? 'desc' : 'asc' })));
}

/** `row_count`, and the sum of each of these columns, over all of a report's rows. */
export async function reportTotals(
  knex: Knex,
  today: Today,
  name: ReportName,
  filter: ReportFilter,
  columns: string[],
): Promise<ReportRow> {
  const rows = reportQuery(knex, today, name, filter);
  const line = lastLine(knex, today.calendar.businessDate(today.clock()), name, filter, columns);
  return line ? (((await line) as ReportRow[])[0] ?? {}) : totalsOf(knex, rows, columns);
}

export async function totalsOf(knex: Knex, rows: Knex.QueryBuilder, columns: string[]): Promise<ReportRow> {
  const sums = ['count(*) as row_count', ...columns.map((column) => `${sum(column)} as ${column}`)];
  const [row] = await knex.from(rows.as('found')).select<ReportRow[]>(knex.raw(sums.join()));
  return row ?? {};
}

export function depositsOfDay(
  knex: Knex,
  date: string,
  afterId: number,
  limit: number,
): Promise<ReportRow[]> {
  return knex('report_entries')
    .select<ReportRow[]>('id', 'confirmation_id', 'posted_at', 'account_reference', 'memo', {
      amount_cents: 'debit_cents',
    })
    .where({ business_date: date, kind: 'deposit', ledger_account: 'green_dot_receivable' })
    .where('id', '>', afterId)
    .orderBy('id')
    .limit(limit);
}
