import { z } from 'zod';
import type { Database } from '../../store/database';
import { date, int, maybeText, money, text, time } from '../../reports/columns';
import { type Reader, report } from '../../reports/report';
import { ALERT_STATUSES, RULE_NAMES, type Rules } from './rules';
import { catchUpAlerts } from './monitor';
import { monitorState } from './queries';
import { words } from '../../platform/text';
import { between } from '../../reports/queries';

/** A request takes one turn of the monitor, so that its wait is bounded. A command brings its own rules. */
async function refresh(database: Database, reader: Reader & { rules?: Rules }): Promise<string[]> {
  const { calendar, clock, canWait } = reader;
  const isCurrent = await catchUpAlerts(
    { database, calendar, clock, rules: reader.rules },
    canWait ? Infinity : 1,
  );
  const { rules } = await monitorState(database.knex);
  const off = RULE_NAMES.filter((rule) => !rules?.on.includes(rule));
  return [
    !isCurrent && 'Monitoring is still catching up, so the latest deposits are not judged yet.',
    !rules?.knowsStores &&
      'GDN_STORE_KEY is not set, so deposits have no store. The rule for one store with many accounts is silent, and velocity counts no stores.',
    off.length > 0 && `Turned off: ${off.map(words).join(', ')}.`,
  ].filter((sentence) => sentence !== false);
}

export const cashAlertsReport = report({
  name: 'cash-alerts',
  title: 'Cash alerts',
  summary: 'Patterns of cash for compliance to review',
  permission: 'compliance',
  view: 'report_cash_alerts',
  row: z.object({
    id: int,
    rule: z.enum(RULE_NAMES),
    customer_reference: maybeText.describe('Null for an alert about a store'),
    status: z.enum(ALERT_STATUSES),
    retailer: maybeText,
    store: maybeText,
    reason: text,
    first_date: date,
    last_date: date,
    deposit_count: int,
    ...money('cash'),
    truncated: z
      .literal([0, 1])
      .describe('1 if its list is full, so that the count and the cash may leave some out'),
    opened_at: time,
    closed_at: time.nullable(),
    closed_by: maybeText,
    note: maybeText,
  }),
  order: ['id'],
  brief: [
    'id',
    'rule',
    'status',
    'customer_reference',
    'retailer',
    'store',
    'first_date',
    'last_date',
    'deposit_count',
    'cash_usd',
  ],
  filters: ['from', 'to', 'customer_reference', 'store', 'status'],
  withinDates: (rows, { from, to }) => between(between(rows, { from }, 'last_date'), { to }, 'first_date'),
  refresh,
  http: 'GET /alerts',
  console: { tab: 'alerts' },
});
