import { z } from 'zod';
import { date, int, maybeText, money, text, time } from '../../reports/columns';
import { listPage } from '../../reports/list-page';
import { report } from '../../reports/report';
import { idsOfAccount } from '../books/entries-report';

export const postingsReport = report({
  name: 'postings',
  title: 'Postings',
  summary: "Each movement of a customer's money, under the id that your core is given",
  permission: 'read',
  view: 'report_postings',
  row: z.object({
    id: int,
    posting_id: text,
    confirmation_id: text,
    account_reference: text,
    ...money('amount'),
    source_reference: maybeText,
    customer_reference: text,
    program_number: text,
    posted_at: time,
    business_date: date,
  }),
  order: ['id'],
  brief: ['posting_id', 'business_date', 'account_reference', 'amount_usd'],
  totals: ['amount_usd'],
  filters: ['from', 'to', 'program', 'account'],
  page: (request) =>
    listPage(request, {
      table: 'entries',
      view: 'report_postings',
      few: idsOfAccount(request),
      shown: `kind in ('deposit', 'reversal') and ledger_account = 'green_dot_receivable'`,
    }),
});

export const coreFilesReport = report({
  name: 'core-files',
  title: "The core's files",
  summary: "Each export of the core's postings that was tied out",
  permission: 'read',
  view: 'report_core_files',
  row: z.object({
    id: int,
    business_date: date,
    name: text,
    status: z.enum(['current', 'replaced']),
    row_count: int,
    ...money('net'),
    recorded_at: time,
    recorded_by: text,
  }),
  order: ['id'],
  filters: ['from', 'to'],
});
