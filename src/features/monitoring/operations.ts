import { z } from 'zod';
import { addDays } from '../../ledger/calendar';
import { commandGroup, commands, operation } from '../../operations/declare';
import { id, note } from '../../operations/fields';
import { InvalidFields, validated } from '../../platform/invalid-fields';
import { withoutNumbers } from '../../platform/keys/redact';
import { isoDate, oneOf, plainText } from '../../platform/schemas';
import { count } from '../../platform/text';
import type { Database } from '../../store/database';
import { NAME } from '../people/name';
import { assignAlert, CASE, type Case, closeAlert, noteAlert, showAlert } from './cases';
import { monitorState } from './queries';
import { DISPOSITIONS, MONTH_DAYS } from './rules';
import { givenRules, MONITORING_SETTINGS, monitoringRulesOf, type MonitoringSettings } from './settings';
import { TRIAL, tryRules } from './trial';

export const alertCommands = commandGroup(
  'alerts',
  'Work on cash alerts, and try thresholds; gdn report cash-alerts lists them',
);
export const showAlertCommand = commands('alerts', () => import('./show-command.js'));

export const getAlert = operation({
  name: 'alert.get',
  summary: 'Show a cash alert with its notes, and its deposits or declined tries',
  schema: z.strictObject({ id }),
  permission: 'compliance',
  output: CASE,
  run: ({ id }, { store }) => showAlert(store.database, id),
  http: 'GET /alerts/{id}',
});

const outcome = async (database: Database, id: number, changed: boolean) => ({
  changed,
  alert: await showAlert(database, id),
});
const routeFor = (verb: string) => ({
  route: `POST /alerts/{id}/${verb}`,
  reply: { schema: CASE, from: ({ alert }: { alert: Case }) => alert },
});

export const assignCashAlert = operation({
  name: 'alert.assign',
  summary: 'Give an open alert an owner. Without one, it has none again',
  schema: z.strictObject({ id, owner: NAME.optional().describe('A user with the compliance permission') }),
  permission: 'compliance',
  run: async ({ id, owner = null }, { store: { database }, act }) =>
    outcome(database, id, await assignAlert(database, id, owner, act())),
  http: routeFor('assign'),
  cli: {
    command: 'alerts assign <id>',
    examples: ['gdn alerts assign 1 --owner compliance --sandbox'],
    needsLedger: true,
    say: ({ alert }) => `Alert ${alert.id} is ${alert.owner ?? 'nobody'}'s`,
  },
});

export const noteCashAlert = operation({
  name: 'alert.note',
  summary: 'Add a note to an open alert',
  schema: z.strictObject({ id, note }),
  permission: 'compliance',
  run: async ({ id, note }, { store: { database }, act }) =>
    outcome(database, id, await noteAlert(database, id, withoutNumbers(note), act())),
  http: routeFor('notes'),
  cli: {
    command: 'alerts note <id>',
    examples: ['gdn alerts note 1 --note "Asked the customer for payslips" --sandbox'],
    needsLedger: true,
    say: ({ alert }) => `Alert ${alert.id} has ${count(alert.notes.length, 'note')}`,
  },
});

/** A BSA identifier has 14 digits. It is kept as it is typed. */
const FILING_REFERENCE = plainText(40).refine((text) => {
  const digits = text.replace(/\D/g, '');
  return digits.length <= 14 && !/^\d{3}[- ]?\d\d[- ]?\d{4}$/.test(text);
}, 'looks like a card number or an SSN');

export const closeCashAlert = operation({
  name: 'alert.close',
  summary: 'Close a cash alert, with a note of what you found',
  schema: z
    .strictObject({
      id,
      note,
      disposition: oneOf(DISPOSITIONS)
        .optional()
        .describe('What came of it. With a filing reference it is reported'),
      filing_reference: FILING_REFERENCE.optional().describe('Of the report that you filed'),
      seen: z
        .int()
        .optional()
        .describe('The deposit_count that you reviewed. If it has grown, nothing is closed'),
    })
    .refine(
      ({ disposition, filing_reference: filed }) =>
        !disposition || (disposition === 'reported') === (filed !== undefined),
      {
        path: ['filing_reference'],
        error: 'is needed for a reported alert, and only for one',
      },
    ),
  permission: 'compliance',
  async run({ id, note, disposition, filing_reference = null, seen }, { store: { database }, act }) {
    const closing = {
      note: withoutNumbers(note),
      disposition: filing_reference ? ('reported' as const) : (disposition ?? null),
      filing_reference,
    };
    return outcome(database, id, await closeAlert(database, id, closing, seen, act()));
  },
  http: routeFor('close'),
  cli: {
    command: 'alerts close <id>',
    examples: ['gdn alerts close 1 --disposition explained --note "Takings of a market stall" --sandbox'],
    needsLedger: true,
    say: ({ changed }, { id }) => (changed ? `Closed alert ${id}` : `Alert ${id} was already closed`),
  },
});

/** Reads `SETTING=value`. The operation checks both halves. */
export const settingIn = (text: string): [string, string] => [
  text.split('=')[0] ?? '',
  text.replace(/^[^=]*=?/, ''),
];

const MAX_TRIAL_DAYS = 366;
const THRESHOLDS = z.object(
  Object.fromEntries(Object.entries(MONITORING_SETTINGS).map(([name, { schema }]) => [name, schema])),
);

export const tryThresholds = operation({
  name: 'alerts.try',
  summary: 'Count the alerts that other thresholds would have raised over past dates. It writes nothing',
  schema: z.strictObject({
    from: isoDate.optional().describe('The first business date; by default 30 days before the last'),
    to: isoDate.optional().describe('The last business date; by default today'),
    with: z
      .record(z.string(), z.string())
      .default({})
      .describe('A setting of monitoring and the value to try, such as GDN_NEAR_LIMIT_DAYS=3'),
  }),
  permission: 'compliance',
  output: TRIAL,
  async run({ with: given, ...dates }, { store: { database }, calendar, clock }) {
    const { to = calendar.dateOf(clock()), from = addDays(to, -MONTH_DAYS) } = dates;
    if (from > to || from <= addDays(to, -MAX_TRIAL_DAYS))
      throw new InvalidFields([{ field: 'from', problem: 'must be within the year up to the last date' }]);
    const unknown = Object.keys(given).find((name) => !Object.hasOwn(MONITORING_SETTINGS, name));
    if (unknown)
      throw new InvalidFields([
        { field: 'with', problem: `takes only ${Object.keys(MONITORING_SETTINGS).join(', ')}` },
      ]);
    const values = validated(THRESHOLDS, given) as MonitoringSettings;
    const inForce =
      (await monitorState(database.knex)).rules ??
      monitoringRulesOf(THRESHOLDS.parse({}) as MonitoringSettings);
    const changes = givenRules(Object.fromEntries(Object.entries(values).filter(([name]) => name in given)));
    return tryRules(database, calendar, inForce, { ...inForce, ...changes }, from, to);
  },
  http: 'GET /alert-trial',
  cli: {
    command: 'alerts try',
    examples: ['gdn alerts try --with GDN_ACCUMULATION_ABOVE=7500 --with GDN_NEAR_LIMIT_DAYS=3 --sandbox'],
    needsLedger: true,
    flags: {
      with: {
        flag: '--with <SETTING=value>',
        parse: (text, earlier?: object) => ({
          ...earlier,
          ...Object.fromEntries([settingIn(text)]),
        }),
      },
    },
    columns: ['rule', 'alerts_now', 'alerts_tried'],
    rows: ({ rules }) => rules,
    say: ({ from, to, customer_count: customers }) =>
      `${count(customers, 'customer')} from ${from} to ${to}. Nothing was written`,
  },
});
