/** What people do with an alert. */
import { isDeepStrictEqual } from 'node:util';
import type { Knex } from 'knex';
import { z } from 'zod';
import type { Audited } from '../../ledger/audit';
import type { Act } from '../../ledger/decision';
import { HOLD_STATES } from '../../ledger/model';
import { ROLES } from '../../operations/principal';
import { InputError, NotFound } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { date, int, maybeText, money, text, time } from '../../reports/columns';
import { auditedWrite } from '../../store/audited-write';
import type { Database, Transaction } from '../../store/database';
import { users } from '../people/queries';
import {
  type Alert,
  alertRow,
  ALERTS_LOCK,
  declineRows,
  depositRows,
  notesOf,
  storedAlert,
  updateAlert,
} from './alert-queries';
import { tell } from './alerts';
import { cashAlertsReport } from './cash-alerts-report';

const DEPOSIT = z.object({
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
const DECLINE = z.object({
  alert_id: int,
  call_id: int,
  received_at: time,
  account_reference: text,
  outcome: text,
  ...money('amount'),
});
const NOTE = z.object({ noted_at: time, author: text, note: text });

export const CASE = cashAlertsReport.row.extend({
  deposits: z.array(DEPOSIT),
  declines: z.array(DECLINE),
  notes: z.array(NOTE),
});
export type Case = z.output<typeof CASE>;

const shown = ({ shape }: z.ZodObject) =>
  Object.keys(shape).filter((column) => !/^(alert_id|call_id)$|_cents$/.test(column));
/** An alert's lists, each with the columns that a table shows. */
export const LISTS = [
  ['notes', shown(NOTE)],
  ['deposits', shown(DEPOSIT)],
  ['declines', shown(DECLINE)],
] as const;

export function showAlert(database: Database, id: number): Promise<Case> {
  return database.snapshot(async ({ knex }) => {
    const alert = await alertRow(knex, id);
    if (!alert) throw new NotFound('There is no such alert');
    const lists = {
      deposits: await depositRows(knex, id),
      declines: await declineRows(knex, id),
      notes: await notesOf(knex, id),
    };
    return { ...alert, ...lists } as unknown as Case;
  });
}

type Recorded = Omit<Audited, 'subject'>;

/** `work` gives what the audit records, or null for a repeat, for which this returns false. */
function workOn(
  database: Database,
  id: number,
  act: Act,
  work: (alert: Alert, transaction: Transaction) => Promise<Recorded | null>,
): Promise<boolean> {
  return auditedWrite(database, act, async (transaction, record) => {
    await transaction.lock([ALERTS_LOCK]);
    const alert = await storedAlert(transaction.knex, id);
    if (!alert) throw new NotFound('There is no such alert');
    const done = await work(alert, transaction);
    if (done && alert.status === 'closed')
      throw new InputError(`Alert ${id} is already closed, by ${alert.closed_by}`);
    if (done) record({ ...done, subject: String(id) });
    return done !== null;
  });
}

export const assignAlert = (database: Database, id: number, owner: string | null, act: Act) =>
  workOn(database, id, act, async (alert, { knex }) => {
    if (owner === alert.owner) return null;
    if (owner !== null && !(await reviewers(knex)).includes(owner))
      throw new InvalidFields([
        { field: 'owner', problem: 'is no active user with the compliance permission' },
      ]);
    await updateAlert(knex, id, { owner });
    return { action: 'alert.assign', detail: { owner }, before: { owner: alert.owner }, after: { owner } };
  });

export async function reviewers(knex: Knex): Promise<string[]> {
  const all = await users.all(knex);
  return all
    .filter(({ role, status }) => status === 'active' && ROLES[role].some((each) => each === 'compliance'))
    .map(({ name }) => name);
}

export const noteAlert = (database: Database, id: number, note: string, act: Act) =>
  workOn(database, id, act, async (_alert, { knex }) => {
    const last = (await notesOf(knex, id)).at(-1);
    return last?.note === note && last.author === act.actor
      ? null
      : { action: 'alert.note', detail: { note }, before: null, after: {} };
  });

type Closing = Pick<Alert, 'note' | 'disposition' | 'filing_reference'>;

export const closeAlert = (
  database: Database,
  id: number,
  closing: Closing,
  seen: number | undefined,
  act: Act,
) =>
  workOn(database, id, act, async (alert, transaction) => {
    const closed = { ...closing, status: 'closed', closed_by: act.actor } as const;
    if (isDeepStrictEqual({ ...alert, ...closed }, { ...alert })) return null;
    if (alert.status === 'open' && (seen ?? alert.deposit_count) !== alert.deposit_count)
      throw new InputError(
        `This alert has changed: it lists ${alert.deposit_count} now, and had ${seen}. Look at the new ones first`,
      );
    await updateAlert(transaction.knex, id, { ...closed, closed_at: act.at });
    await tell(transaction, { ...alert, ...closed }, act.at);
    return {
      action: 'alert.close',
      detail: { note: closing.note },
      before: { status: 'open' },
      after: { status: 'closed', disposition: closing.disposition },
    };
  });
