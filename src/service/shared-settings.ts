/** The settings that belong to the ledger, and not to a process: which they are, and how a node changes them. */
import { isDeepStrictEqual } from 'node:util';
import { replaceGlAccounts, storedGlAccounts } from '../features/books/journal/queries';
import { monitorState, saveRules } from '../features/monitoring/queries';
import type { Rules } from '../features/monitoring/rules';
import type { Audited } from '../ledger/audit';
import type { Act } from '../ledger/decision';
import { formatCents } from '../ledger/money';
import type { GlAccounts } from '../ledger/postings';
import { InputError } from '../platform/errors';
import { auditedWrite } from '../store/audited-write';
import type { Database, Reading } from '../store/database';
import {
  type LedgerSettings,
  saveSettings,
  settingsInForce,
  settingsRow,
  storedSettings,
} from '../store/ledger-settings';
import {
  type Environment,
  ledgerSettingsOf,
  loadSettings,
  monitoringRulesOf,
  type SettingName,
  type Settings,
  UNIT_MS,
} from './settings';

export type Shared = LedgerSettings & Omit<Rules, 'knowsStores'> & { glAccounts: GlAccounts };

const timeOfDay = (minutes: number) =>
  [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, '0')).join(':');

/** A day is written as 24h. */
function duration(ms: number): string {
  const [unit = 's', size = 1000] =
    Object.entries(UNIT_MS).findLast(([name, each]) => ms % each === 0 && (name !== 'd' || ms > each)) ?? [];
  return ms === 0 ? '0' : `${ms / size}${unit}`;
}

const dollars = (cents: number) => (cents === Infinity ? 'off' : formatCents(cents).replace(/\.00$/, ''));
const list = (items: string[]) => items.join() || 'off';
const pairs = (values: object) =>
  list(
    Object.entries(values)
      .map((pair) => pair.join('='))
      .sort(),
  );

function shared<Field extends keyof Shared>(
  name: SettingName,
  field: Field,
  write: (value: Shared[Field]) => string = String,
) {
  return { name, field, textOf: (values: Shared) => write(values[field]) };
}

/** Each one's name, its field, and how its value is written. */
export const SHARED_SETTINGS = [
  shared('GDN_TIME_ZONE', 'timeZone'),
  shared('GDN_BUSINESS_DAY_END', 'cutOffMinutes', timeOfDay),
  shared('GDN_SETTLEMENT_GRACE', 'graceMs', duration),
  shared('GDN_GL_ACCOUNTS', 'glAccounts', pairs),
  shared('GDN_LATE_COMMIT', 'lateCommit'),
  shared('GDN_VOID_WINDOW', 'voidWindowMs', duration),
  shared('GDN_STORE_KEY', 'storeKey', (key) => key ?? 'off'),
  shared('GDN_RESPONSE_CODES', 'responseCodes', pairs),
  shared('GDN_APPROVAL_ABOVE', 'approvalAboveCents', (cents) => (cents === null ? 'unset' : dollars(cents))),
  shared('GDN_BARCODE_LIFETIME', 'barcodeLifetimeMs', duration),
  shared('GDN_MONITOR_RULES', 'on', list),
  shared('GDN_STRUCTURING_FLOOR', 'floorCents', dollars),
  shared('GDN_STRUCTURING_DAYS', 'days'),
  shared('GDN_STRUCTURING_WITHIN_DAYS', 'withinDays'),
  shared('GDN_VELOCITY_DEPOSITS', 'velocityDeposits'),
  shared('GDN_VELOCITY_STORES', 'velocityStores'),
  shared('GDN_VELOCITY_WINDOW', 'velocityMs', duration),
  shared('GDN_STORE_ACCOUNTS', 'storeAccounts'),
  shared('GDN_STORE_WINDOW', 'storeMs', duration),
];

export const sharedOf = (settings: Settings): Shared => ({
  ...ledgerSettingsOf(settings),
  ...monitoringRulesOf(settings),
  glAccounts: settings.GDN_GL_ACCOUNTS ?? {},
});

const givenIn = (environment: Environment) =>
  SHARED_SETTINGS.filter(({ name }) => environment[name]?.trim() || environment[`${name}_FILE`]);

/** `own` serve only where no node has stored any. */
export async function sharedInForce(reading: Reading, own: Settings): Promise<Shared> {
  return {
    ...(await settingsInForce(reading, ledgerSettingsOf(own))),
    ...((await monitorState(reading.knex)).rules ?? monitoringRulesOf(own)),
    glAccounts: (await storedSettings(reading))
      ? await storedGlAccounts(reading.knex)
      : (own.GDN_GL_ACCOUNTS ?? {}),
  };
}

/** A warning for each setting that a command was given, and that the ledger's overrules. Account codes only label an export. */
export function overruled(settings: Settings, environment: Environment, inForce: Shared): string[] {
  const own = sharedOf(settings);
  return givenIn(environment)
    .filter(({ field, textOf }) => field !== 'glAccounts' && textOf(own) !== textOf(inForce))
    .map(
      ({ name, textOf }) =>
        `${name} is ${textOf(own)} here, but the ledger's is ${textOf(inForce)}, which is used. Only gdn serve changes it`,
    );
}

/** The ledger's values in the places of `shape`'s fields. */
const picked = <Shape extends object>(shape: Shape, values: Shared) =>
  Object.fromEntries(Object.keys(shape).map((field) => [field, values[field as keyof Shared]])) as Shape;

const rulesOf = (values: Shared, settings: Settings): Rules => ({
  ...picked(monitoringRulesOf(settings), values),
  knowsStores: values.storeKey !== null,
});

/** What the audit says of each group of settings. */
function described(values: Shared, settings: Settings): Record<string, [subject: string, values: object]> {
  const above = values.approvalAboveCents;
  return {
    'calendar.set': [
      'calendar',
      {
        time_zone: values.timeZone,
        business_day_end: timeOfDay(values.cutOffMinutes),
        settlement_grace_seconds: values.graceMs / 1000,
      },
    ],
    'policy.set': [
      'policy',
      {
        late_commit: values.lateCommit,
        void_window_seconds: values.voidWindowMs / 1000,
        store_key: values.storeKey,
        response_codes: values.responseCodes,
        barcode_lifetime_seconds: values.barcodeLifetimeMs / 1000,
      },
    ],
    'approval_threshold.set': [
      'approvals',
      above === Infinity ? { above_cents: null, off: true } : { above_cents: above },
    ],
    'gl_accounts.set': ['journal', values.glAccounts],
    'alert.rules': ['monitoring', { ...rulesOf(values, settings), knowsStores: undefined }],
  };
}

/** What starting would make of the ledger's settings: those that the node was given, over those that are stored. */
export async function planSettings(reading: Reading, settings: Settings, environment: Environment) {
  const [was, own] = [await sharedInForce(reading, loadSettings({})), sharedOf(settings)];
  const next: Shared = {
    ...was,
    ...Object.fromEntries(givenIn(environment).map(({ field }) => [field, own[field]])),
  };
  if (next.days > next.withinDays)
    throw new InputError(
      `GDN_STRUCTURING_DAYS would be ${next.days} and GDN_STRUCTURING_WITHIN_DAYS ${next.withinDays}, since the ledger keeps the one that is not given. Give both`,
    );
  const old = described(was, settings);
  const changes = Object.entries(described(next, settings)).flatMap(
    ([action, [subject, after]]): Audited[] => {
      const before = old[action]?.[1] ?? null;
      const detail = action === 'calendar.set' ? { ...after, before } : after;
      return isDeepStrictEqual(before, after) ? [] : [{ action, subject, detail, before, after }];
    },
  );
  return { next, changes };
}

/** For a node that has started. All of its changes are made together, and audited. */
export async function keepSettings(
  database: Database,
  settings: Settings,
  environment: Environment,
  act: Act,
): Promise<void> {
  const rowOf = (values: Shared) => settingsRow(picked(ledgerSettingsOf(settings), values), act.at);
  const isKept = await database.snapshot(async (reading) => {
    const { next, changes } = await planSettings(reading, settings, environment);
    return (
      changes.length === 0 &&
      isDeepStrictEqual({ ...(await storedSettings(reading)) }, rowOf(next)) &&
      (await monitorState(reading.knex)).rules !== null
    );
  });
  if (isKept) return;
  await auditedWrite(database, act, async (transaction, record) => {
    await transaction.lock(['ledger settings']);
    const { next, changes } = await planSettings(transaction, settings, environment);
    await saveSettings(transaction, rowOf(next));
    await saveRules(transaction.knex, rulesOf(next, settings));
    await replaceGlAccounts(transaction.knex, next.glAccounts);
    for (const change of changes) record(change);
  });
}
