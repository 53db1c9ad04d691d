import { z } from 'zod';
import { date, int, money, text } from '../../reports/columns';
import { report } from '../../reports/report';
import { DECLINES } from '../books/totals/daily-totals';
import { pagedByTotals } from '../books/totals/dated-pages';

export const declinesReport = report({
  name: 'declines',
  title: 'Declines',
  summary: 'Declined Auths by business date, program and outcome',
  permission: 'read',
  view: 'report_declines',
  row: z.object({
    business_date: date,
    program_number: text,
    outcome: text,
    decline_count: int,
    ...money('amount'),
  }),
  order: ['business_date', 'program_number', 'outcome'],
  brief: ['business_date', 'program_number', 'outcome', 'decline_count', 'amount_usd'],
  totals: ['decline_count', 'amount_usd'],
  filters: ['from', 'to', 'program'],
  ...pagedByTotals(DECLINES),
});
