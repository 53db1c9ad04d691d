import { z } from 'zod';
import { date, int, money, text } from '../../reports/columns';
import { report } from '../../reports/report';
import { narrowToCash } from '../books/totals/cash-peaks/queries';
import { REPORTING_CENTS } from './rules';

export const largeCashReport = report({
  name: 'large-cash',
  title: 'Large cash',
  summary: 'Customers whose cash in one business day is over $10,000, or another threshold',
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
  query: (knex, { threshold_cents: cents }) =>
    cents === undefined
      ? knex('report_large_cash')
      : knex('report_customer_cash').where('cash_cents', '>', cents),
  async page({ knex, filter, stretch, plain }) {
    const { from, to, threshold_cents: aboveCents = REPORTING_CENTS } = filter;
    const reached = stretch.place?.[0]?.toString();
    const left = stretch.newestFirst ? { from, to: reached ?? to } : { from: reached ?? from, to };
    const rows = plain();
    await narrowToCash(knex, rows, { ...stretch, ...left, aboveCents });
    return { rows };
  },
});
