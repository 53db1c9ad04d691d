import { z } from 'zod';
import { date, int, maybeText, money, text, time } from '../../reports/columns';
import { report } from '../../reports/report';
import { holdsPage } from './holds-page';

export const openHoldsReport = report({
  name: 'open-holds',
  title: 'Open holds',
  summary: 'Holds that await a commit or void, oldest first',
  permission: 'read',
  view: 'report_open_holds',
  row: z.object({
    id: int,
    confirmation_id: text,
    source_reference: maybeText,
    program_number: text,
    account_reference: text,
    account_last4: text,
    ...money('amount'),
    retailer: maybeText,
    created_at: time,
    expires_at: time,
    age_minutes: int,
    age_band: z.enum(['under 1 hour', '1 to 4 hours', '4 to 24 hours', 'over 24 hours']),
    business_date: date,
    store: maybeText,
    payment_type: int.nullable(),
  }),
  order: ['id'],
  brief: [
    'confirmation_id',
    'created_at',
    'age_minutes',
    'age_band',
    'expires_at',
    'amount_usd',
    'account_reference',
  ],
  totals: ['amount_usd'],
  filters: ['from', 'to', 'program', 'account', 'store', 'payment_type'],
  page: (request) =>
    holdsPage({ ...request, filter: { ...request.filter, state: 'held' } }, 'report_open_holds'),
  console: { isForward: true },
});
