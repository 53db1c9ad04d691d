import { z } from 'zod';
import { date, maybeMoney, maybeText, money, text } from '../../reports/columns';
import { report } from '../../reports/report';

export const remittancesReport = report({
  name: 'remittances',
  title: 'Remittances',
  summary: "Green Dot's payments, and the files that each one pays",
  permission: 'read',
  view: 'report_remittances',
  row: z.object({
    reference: text,
    business_date: date,
    ...money('amount', 'fee'),
    file_ids: maybeText.describe('The current files that it pays, with spaces between'),
    matched_by: z.enum(['name', 'amount']).nullable(),
    ...money('matched', 'unmatched'),
    ...maybeMoney('files_outstanding', 'files_fee', 'fee_difference'),
    status: z.enum(['unmatched', 'partly_matched', 'short', 'overpaid', 'fee_differs', 'matched']),
  }),
  order: ['business_date', 'reference'],
  brief: [
    'business_date',
    'reference',
    'amount_usd',
    'fee_usd',
    'file_ids',
    'unmatched_usd',
    'files_outstanding_usd',
    'fee_difference_usd',
    'status',
  ],
  totals: ['amount_usd', 'fee_usd', 'unmatched_usd'],
  filters: ['from', 'to'],
});
