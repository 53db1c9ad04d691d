import { z } from 'zod';
import { between } from '../../reports/queries';
import { date, int, maybeText, money, text, time } from '../../reports/columns';
import { report } from '../../reports/report';

export const settlementFilesReport = report({
  name: 'settlement-files',
  title: 'Settlement files',
  summary: 'Each file that was reconciled, whether it counts, and what is paid of it',
  permission: 'read',
  view: 'report_settlement_files',
  row: z.object({
    id: int,
    name: text,
    sha256: text,
    status: z.enum(['current', 'replaced', 'withdrawn']),
    first_date: date.nullable(),
    last_date: date.nullable(),
    program_number: maybeText,
    row_count: int,
    ...money('net', 'fee'),
    recorded_at: time,
    recorded_by: maybeText,
    replaced_by: int.nullable(),
    note: maybeText,
    ...money('paid', 'fee_kept', 'fee_difference', 'outstanding'),
    payment: z
      .enum(['unpaid', 'short', 'overpaid', 'fee_differs', 'paid'])
      .nullable()
      .describe('Null for a file that does not count'),
  }),
  order: ['id'],
  brief: [
    'id',
    'name',
    'status',
    'first_date',
    'last_date',
    'program_number',
    'row_count',
    'net_usd',
    'fee_usd',
    'paid_usd',
    'fee_kept_usd',
    'outstanding_usd',
    'payment',
  ],
  filters: ['from', 'to', 'program', 'status'],
  withinDates: (rows, { from, to }) => between(between(rows, { from }, 'last_date'), { to }, 'first_date'),
  console: {
    tab: 'settlements',
    columns: [
      'id',
      'name',
      'status',
      'last_date',
      'row_count',
      'net_usd',
      'fee_usd',
      'paid_usd',
      'outstanding_usd',
      'payment',
    ],
  },
  cli: { command: 'settlements list', summary: 'List the files; only a current one counts' },
});
