import { z } from 'zod';
import { date, int, maybeMoney, maybeText, money, text, time } from '../../reports/columns';
import { report } from '../../reports/report';

export const closesReport = report({
  name: 'closes',
  title: 'Closes',
  summary: 'Each close of the books, with its proof and its seal',
  permission: 'read',
  view: 'report_closes',
  row: z.object({
    business_date: date.describe('The last date that it closed'),
    closed_at: time,
    closed_by: text,
    failed_checks: maybeText.describe('The checks that failed and were accepted, with commas between'),
    note: maybeText,
    ...money('unpaid', 'in_transit', 'open', 'accepted', 'receivable'),
    last_audit_id: int.describe('The last audit row that the seal covers'),
    seal: maybeText.describe('Null until the close is finished'),
    ...maybeMoney('closing'),
  }),
  order: ['business_date'],
  brief: ['business_date', 'closed_at', 'closed_by', 'failed_checks', 'closing_usd', 'seal'],
  filters: ['from', 'to'],
});
