import { z } from 'zod';
import { date, int, money, text } from '../../reports/columns';
import { report } from '../../reports/report';
import { SETTLEMENT } from '../books/totals/daily-totals';
import { pagedByTotals } from '../books/totals/dated-pages';

export const settlementReport = report({
  name: 'settlement',
  title: 'Daily settlement',
  summary: 'What Green Dot owes for each business date and program',
  permission: 'read',
  view: 'report_settlement',
  row: z.object({
    business_date: date,
    program_number: text,
    deposit_count: int,
    ...money('deposit'),
    reversal_count: int,
    ...money('reversal', 'net_due'),
  }),
  order: ['business_date', 'program_number'],
  brief: [
    'business_date',
    'program_number',
    'deposit_count',
    'deposit_usd',
    'reversal_count',
    'reversal_usd',
    'net_due_usd',
  ],
  totals: ['deposit_count', 'deposit_usd', 'reversal_count', 'reversal_usd', 'net_due_usd'],
  filters: ['from', 'to', 'program'],
  ...pagedByTotals(SETTLEMENT),
});
