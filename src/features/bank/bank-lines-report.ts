import { z } from 'zod';
import { date, int, maybeText, money, text } from '../../reports/columns';
import { report } from '../../reports/report';

export const bankLinesReport = report({
  name: 'bank-lines',
  title: 'Bank lines',
  summary: "Green Dot's lines of your bank statements. An open one waits for a person",
  permission: 'read',
  view: 'report_bank_lines',
  row: z.object({
    id: int,
    business_date: date,
    ...money('amount'),
    bank_reference: maybeText,
    account_last4: maybeText,
    file_name: text,
    status: z.enum(['open', 'booked', 'dismissed']),
    reference: text.describe('Of its remittance'),
    reason: maybeText.describe('Why it was left to a person'),
    dismissed_by: maybeText,
    note: maybeText,
  }),
  order: ['id'],
  brief: ['id', 'business_date', 'amount_usd', 'reference', 'status', 'reason'],
  filters: ['from', 'to', 'status'],
  cli: {
    command: 'remittance lines',
    summary: 'List the lines of bank statements that wait for a person',
    status: 'open',
  },
});
