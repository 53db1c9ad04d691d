import { z } from 'zod';
import { USUAL_STORE_KEYS } from '../../ledger/till';
import { date, int, maybeText, money, text, time } from '../../reports/columns';
import { between } from '../../reports/queries';
import { type Reader, report } from '../../reports/report';
import type { Database } from '../../store/database';
import { storedSettings } from '../../store/ledger-settings';
import { catchUpAlerts } from './monitor';
import { monitorState } from './queries';
import { ALERT_STATUSES, DISPOSITIONS, RULE_NAMES, type Rules } from './rules';
import { silentRules } from './silent-rules';

/** A request takes one turn of the monitor, so that its wait is bounded. A command brings its own rules. */
async function refresh(database: Database, reader: Reader & { rules?: Rules }): Promise<string[]> {
  const { calendar, clock, canWait } = reader;
  const isCurrent = await catchUpAlerts(
    { database, calendar, clock, rules: reader.rules },
    canWait ? Infinity : 1,
  );
  const { rules } = await monitorState(database.knex);
  const storeKey = (await database.snapshot(storedSettings))?.storeKey;
  return [
    ...(isCurrent ? [] : ['Monitoring is still catching up, so the latest deposits are not judged yet.']),
    ...(rules
      ? await silentRules(database.knex, rules, storeKey === '' ? null : (storeKey ?? USUAL_STORE_KEYS))
      : []),
  ];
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
    deposit_count: int.describe('For repeated_declines, the tries'),
    ...money('cash'),
    truncated: z
      .literal([0, 1])
      .describe('1 if its list is full, so that the count and the cash may leave some out'),
    opened_at: time,
    closed_at: time.nullable(),
    closed_by: maybeText,
    note: maybeText,
    owner: maybeText,
    disposition: z.enum(DISPOSITIONS).nullable(),
    filing_reference: maybeText,
  }),
  order: ['id'],
  brief: [
    'id',
    'rule',
    'status',
    'owner',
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
