import type { Knex } from 'knex';
import { z } from 'zod';
import { addDays } from '../../ledger/calendar';
import { date, int, money, text } from '../../reports/columns';
import { between } from '../../reports/queries';
import { report } from '../../reports/report';
import { sum } from '../../store/spelling';
import { datesWithCash, MAX_DAYS_OFF } from '../books/totals/cash-peaks/queries';
import { IS_CASH } from './queries';
import { REPORTING_CENTS } from './rules';

/** The view's rows, from only the deposits that `narrow` keeps, since no index knows a banking day. */
function cashAbove(knex: Knex, cents: number, narrow: (deposits: Knex.QueryBuilder) => Knex.QueryBuilder) {
  return narrow(knex('banked_cash').whereRaw(IS_CASH))
    .select(
      'banking_date as business_date',
      'customer_reference',
      knex.raw(
        `count(distinct account_reference) as account_count, count(*) as deposit_count, ${sum('credited_cents')} as cash_cents`,
      ),
    )
    .groupBy('banking_date', 'customer_reference')
    .havingRaw('sum(credited_cents) > ?', [cents]);
}

const withDaysOff = (date: string) =>
  Array.from({ length: MAX_DAYS_OFF + 1 }, (_, back) => addDays(date, -back));

export const largeCashReport = report({
  name: 'large-cash',
  title: 'Large cash',
  summary: 'Customers whose cash for one banking day is over $10,000, or another threshold',
  permission: 'read',
  view: 'report_large_cash',
  row: z.object({
    business_date: date,
    customer_reference: text,
    account_count: int,
    deposit_count: int,
    ...money('cash'),
  }),
  order: ['business_date', 'customer_reference'],
  brief: ['business_date', 'customer_reference', 'account_count', 'deposit_count', 'cash_usd'],
  totals: ['deposit_count', 'cash_usd'],
  filters: ['from', 'to', 'threshold_cents'],
  query: (knex, { from, to, threshold_cents: cents = REPORTING_CENTS }) =>
    cashAbove(knex, cents, (deposits) =>
      between(deposits, { from: from && addDays(from, -MAX_DAYS_OFF), to }, 'cash_date'),
    ),
  async page({ knex, filter, stretch, plain }) {
    const { from, to, threshold_cents: aboveCents = REPORTING_CENTS } = filter;
    const reached = stretch.place?.[0]?.toString();
    const left = stretch.newestFirst ? { from, to: reached ?? to } : { from: reached ?? from, to };
    const pageOf = (dates: string[]) =>
      plain({
        rows: cashAbove(knex, aboveCents, (deposits) =>
          deposits
            .whereIn('cash_date', [...new Set(dates.flatMap(withDaysOff))])
            .whereIn('banking_date', dates),
        ),
      });
    return { rows: pageOf(await datesWithCash(knex, pageOf, { ...stretch, ...left, aboveCents })) };
  },
});
