import { z } from 'zod';
import { HOLD_STATES } from '../../ledger/model';
import { date, int, maybeText, money, text, time } from '../../reports/columns';

export const ALERT_DEPOSIT = z.object({
  alert_id: int,
  confirmation_id: text,
  cash_date: date,
  created_at: time,
  customer_reference: text,
  account_reference: text,
  retailer: maybeText,
  store: maybeText,
  state: z.enum(HOLD_STATES),
  ...money('cash'),
});

/** Those that a table shows. */
export const ALERT_DEPOSIT_COLUMNS = Object.keys(ALERT_DEPOSIT.shape).filter(
  (column) => !['alert_id', 'cash_cents'].includes(column),
);
