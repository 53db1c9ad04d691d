/** The settings that belong to the ledger, and not to a process, and how a node changes them. */
import { isDeepStrictEqual } from 'node:util';
import { replaceGlAccounts, storedGlAccounts } from '../features/books/journal/queries';
import { monitorState, saveRules } from '../features/monitoring/queries';
import type { Rules } from '../features/monitoring/rules';
import type { Audited } from '../ledger/audit';
import type { Act } from '../ledger/decision';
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
  DECLARED_SETTINGS,
  type Environment,
  formatTimeOfDay,
  ledgerSettingsOf,
  loadSettings,
  monitoringRulesOf,
  type Settings,
} from './settings';

export type Shared = LedgerSettings & Rules & { glAccounts: GlAccounts };

/** Each one's name, its field, and how its value is written. */
export const SHARED_SETTINGS = DECLARED_SETTINGS.flatMap(({ name, sharedAs: field, format = String }) =>
  field ? [{ name, field, textOf: (values: Shared) => format(values[field] as never) }] : [],
);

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

const rulesOf = (values: Shared, settings: Settings): Rules => picked(monitoringRulesOf(settings), values);

/** What the audit says of each group of settings. */
function described(values: Shared, settings: Settings): Record<string, [subject: string, values: object]> {
  const above = values.approvalAboveCents;
  return {
    'calendar.set': [
      'calendar',
      {
        time_zone: values.timeZone,
        business_day_end: formatTimeOfDay(values.cutOffMinutes),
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
    'alert.rules': ['monitoring', rulesOf(values, settings)],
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
