import { z } from 'zod';
import { DIFFERENCE_STATUSES } from '../../ledger/settlement/rows';
import { date, int, maybeText, money, text } from '../../reports/columns';
import { report } from '../../reports/report';
import { judgedDifferences, judgedPage } from './difference-queries';

export const differencesReport = report({
  name: 'differences',
  title: 'Differences',
  summary: 'The deposits on which our books and the settlement files differ',
  permission: 'read',
  view: 'report_differences',
  row: z.object({
    deposit: text,
    confirmation_id: maybeText,
    source_reference: maybeText,
    ...money('ours', 'theirs', 'written_off', 'difference'),
    status: z.enum(DIFFERENCE_STATUSES),
    business_date: date,
    program_number: maybeText,
    account_reference: maybeText,
    exception_id: int.nullable(),
  }),
  order: ['business_date', 'deposit'],
  brief: [
    'business_date',
    'confirmation_id',
    'source_reference',
    'ours_usd',
    'theirs_usd',
    'written_off_usd',
    'difference_usd',
    'status',
    'exception_id',
  ],
  totals: ['difference_usd'],
  filters: ['from', 'to', 'program', 'account', 'status'],
  page: (request) => judgedPage(request, judgedDifferences),
});
