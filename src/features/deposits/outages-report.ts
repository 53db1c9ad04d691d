import { z } from 'zod';
import { int, maybeMoney, maybeText, time } from '../../reports/columns';
import { report } from '../../reports/report';

export const outagesReport = report({
  name: 'outages',
  title: 'Outages',
  summary: 'When no node could take a commit, and the holds whose customers may have paid meanwhile',
  permission: 'read',
  view: 'report_outages',
  row: z.object({
    id: int.describe("The outage's. It has a row for each hold that it outlasted"),
    started_at: time,
    ended_at: time,
    seconds: int,
    hold_id: int.describe('0 if it outlasted no hold'),
    confirmation_id: maybeText,
    source_reference: maybeText,
    program_number: maybeText,
    account_reference: maybeText,
    account_last4: maybeText,
    ...maybeMoney('amount'),
    retailer: maybeText,
    store: maybeText,
    created_at: time.nullable(),
    expires_at: time.nullable(),
  }),
  order: ['id', 'hold_id'],
  brief: [
    'started_at',
    'ended_at',
    'seconds',
    'confirmation_id',
    'source_reference',
    'account_reference',
    'amount_usd',
  ],
  totals: ['amount_usd'],
});
