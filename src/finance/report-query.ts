import type { Knex } from 'knex';
import { z } from 'zod';
import { spellingFor } from '../../db/migrations/spelling';
import { addDays, type Calendar } from '../ledger/calendar';
import { HOLD_STATES } from '../ledger/model';
import { InvalidFields } from '../support/invalid-fields';
import { isoDate, oneOf, plainText, wholeNumber } from '../support/schemas';
import { FILTERS, type ReportName, REPORTS } from './reports';

export const REPORT_FILTER = z
  .object({
    from: isoDate.describe('The first business date'),
    to: isoDate.describe('The last business date'),
    as_of: isoDate.describe('As at the end of this business date'),
    program: plainText(50),
    account: plainText(50).describe('An account reference'),
    state: oneOf(HOLD_STATES),
    status: oneOf(['open', 'resolved']),
    threshold_cents: z.coerce.number('must be a whole number').pipe(wholeNumber(0, Number.MAX_SAFE_INTEGER)),
  })
  .partial();

export type ReportFilter = z.output<typeof REPORT_FILTER>;

/** A report's rows, in no order. */
export function reportQuery(
  knex: Knex,
  calendar: Calendar,
  name: ReportName,
  filter: ReportFilter,
): Knex.QueryBuilder {
  const { view, filters } = REPORTS[name];
  const problems = FILTERS.filter((field) => filter[field] !== undefined && !filters.includes(field)).map(
    (field) => ({
      field,
      problem: `does not apply to the ${name} report, which takes: ${filters.join(', ')}`,
    }),
  );
  const { from, to = filter.as_of, program, account, state, status, threshold_cents: threshold } = filter;
  if (from && to && from > to) problems.push({ field: 'from', problem: 'is after the last date' });
  if (problems.length > 0) throw new InvalidFields(problems);

  const dated = (query: Knex.QueryBuilder) => {
    if (from) query.where('business_date', '>=', from);
    return to ? query.where('business_date', '<=', to) : query;
  };
  let query: Knex.QueryBuilder;
  if (name === 'balances') query = to ? balancesAsOf(knex, to, calendar.cutOff(to)) : knex(view);
  else if (name === 'trial-balance') query = trialBalance(knex, dated(knex('entries')));
  else if (name === 'audit')
    query = auditBetween(knex, from && calendar.cutOff(addDays(from, -1)), to && calendar.cutOff(to));
  else if (threshold !== undefined)
    query = dated(knex('report_customer_cash').where('cash_cents', '>', threshold));
  else query = dated(knex(view));

  const equal = Object.entries({ program_number: program, account_reference: account, state, status });
  return query.select('*').where(Object.fromEntries(equal.filter(([, value]) => value !== undefined)));
}

function moneyColumns(knex: Knex, ...names: string[]): Knex.Raw {
  const { dollars } = spellingFor(knex);
  return knex.raw(
    names.map((name) => `${name}_cents, ${dollars(`${name}_cents`)} as ${name}_usd`).join(', '),
  );
}

const sum = (value: string) => `cast(coalesce(sum(${value}), 0) as bigint)`;

/** Stored balances are today's, so a past one is summed from the entries, whose dates never change. */
function balancesAsOf(knex: Knex, date: string, cutOff: number): Knex.QueryBuilder {
  const posted = `select ${sum('credit_cents - debit_cents')} from entries
    where ledger_account = 'customer_funds' and account_reference = a.reference and business_date <= :date`;
  const pending = `select ${sum('amount_cents')} from holds where account_reference = a.reference and created_at < :cutOff
    and expires_at >= :cutOff and coalesce(credited_at, settled_at, expires_at) >= :cutOff`;
  const sums = knex('accounts as a').select(
    'reference as account_reference',
    'last4 as account_last4',
    'customer_reference',
    'program_number',
    'status',
    'kyc_status',
    knex.raw(`(${posted}) as posted_cents, (${pending}) as pending_cents`, { date, cutOff }),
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
      .select(...columns, moneyColumns(knex, 'posted', 'pending'))
      .as('report'),
  );
}

function trialBalance(knex: Knex, entries: Knex.QueryBuilder): Knex.QueryBuilder {
  const totals = `${sum('debit_cents')} as debit_cents, ${sum('credit_cents')} as credit_cents, ${sum('debit_cents - credit_cents')} as balance_cents`;
  const sums = entries.select('ledger_account', knex.raw(totals)).groupBy('ledger_account');
  return knex.from(
    knex
      .from(sums.as('sums'))
      .select('ledger_account', moneyColumns(knex, 'debit', 'credit', 'balance'))
      .as('report'),
  );
}

function auditBetween(
  knex: Knex,
  start: number | '' | undefined,
  end: number | '' | undefined,
): Knex.QueryBuilder {
  const query = knex('report_audit');
  if (start) query.where('changed_at', '>=', new Date(start).toISOString());
  return end ? query.where('changed_at', '<', new Date(end).toISOString()) : query;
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
