import { z } from 'zod';
import { closeAlert, showAlert } from './alerts';
import { withoutNumbers } from '../../platform/keys/redact';
import { commandGroup, commands, operation } from '../../operations/declare';
import { id, note } from '../../operations/fields';
import type { Database } from '../../store/database';
import { ALERT_DEPOSIT } from './alert-deposit';
import { cashAlertsReport } from './cash-alerts-report';

const ALERT = cashAlertsReport.row.extend({ deposits: z.array(ALERT_DEPOSIT) });

async function alertWithDeposits(database: Database, id: number) {
  const { alert, deposits } = await showAlert(database, id);
  return { ...alert, deposits } as unknown as z.output<typeof ALERT>;
}

export const alertCommands = commandGroup(
  'alerts',
  'Show and close cash alerts; gdn report cash-alerts lists them',
);
export const showAlertCommand = commands('alerts', () => import('./show-command.js'));

export const getAlert = operation({
  name: 'alert.get',
  summary: 'Show a cash alert and its deposits',
  schema: z.strictObject({ id }),
  permission: 'compliance',
  output: ALERT,
  run: ({ id }, { store }) => alertWithDeposits(store.database, id),
  http: 'GET /alerts/{id}',
});

export const closeCashAlert = operation({
  name: 'alert.close',
  summary: 'Close a cash alert, with a note of what you found',
  schema: z.strictObject({ id, note }),
  permission: 'compliance',
  run: async ({ id, note }, { store, act }) => ({
    changed: await closeAlert(store.database, id, withoutNumbers(note), act()),
    alert: await alertWithDeposits(store.database, id),
  }),
  http: { route: 'POST /alerts/{id}/close', reply: { schema: ALERT, from: ({ alert }) => alert } },
  cli: {
    command: 'alerts close <id>',
    examples: ['gdn alerts close 1 --note "Takings of a market stall" --sandbox'],
    needsLedger: true,
    say: ({ changed }, { id }) => (changed ? `Closed alert ${id}` : `Alert ${id} was already closed`),
  },
});
