import {
  between,
  dollars,
  duration,
  fail,
  formatAmount,
  formatList,
  listOf,
  read,
  type Setting,
  type Values,
} from '../../operations/setting';
import { formatDuration } from '../../platform/duration';
import { MAX_DEPOSITS } from './queries';
import { REPORTING_CENTS, RULE_NAMES, type Rules } from './rules';

const monitoredSpan = duration.refine((ms) => ms >= 60_000 && ms <= 7 * 86_400_000, 'must be from 1m to 7d');

const monitoredRules = read((value) => {
  const names = value === 'off' ? [] : listOf(value);
  const known = RULE_NAMES.filter((rule) => names.includes(rule));
  return value === 'off' || (known.length > 0 && known.length === new Set(names).size)
    ? known
    : fail(`must be off, or some of ${RULE_NAMES.join(', ')}`);
});

const floor = dollars(
  'must be dollars, above 0 and at most 10000',
  (cents) => cents > 0 && cents <= REPORTING_CENTS,
);

export const MONITORING_SETTINGS = {
  GDN_MONITOR_RULES: {
    schema: monitoredRules.prefault(RULE_NAMES.join()),
    summary: 'The rules that raise alerts, or `off`.',
    sharedAs: 'on',
    format: formatList,
  },
  GDN_STRUCTURING_FLOOR: {
    schema: floor.prefault('8000'),
    summary: "In dollars. A day's cash from here to $10,000 is just under the threshold.",
    sharedAs: 'floorCents',
    format: formatAmount,
  },
  GDN_STRUCTURING_DAYS: {
    schema: between(2, 31).prefault('3'),
    summary: 'How many days just under the threshold are a hit; 2 to 31.',
    sharedAs: 'days',
  },
  GDN_STRUCTURING_WITHIN_DAYS: {
    schema: between(2, 31).prefault('7'),
    summary: 'Within how many days they must fall; 2 to 31.',
    sharedAs: 'withinDays',
  },
  GDN_VELOCITY_DEPOSITS: {
    schema: between(2, MAX_DEPOSITS).prefault('12'),
    summary: 'How many deposits of one customer are a hit; 2 to 500.',
    sharedAs: 'velocityDeposits',
  },
  GDN_VELOCITY_STORES: {
    schema: between(2, MAX_DEPOSITS).prefault('5'),
    summary: 'How many stores of one customer are a hit; 2 to 500.',
    sharedAs: 'velocityStores',
  },
  GDN_VELOCITY_WINDOW: {
    schema: monitoredSpan.prefault('24h'),
    summary: "The time within which a customer's deposits and stores count; `1m` to `7d`.",
    sharedAs: 'velocityMs',
    format: formatDuration,
  },
  GDN_STORE_ACCOUNTS: {
    schema: between(2, MAX_DEPOSITS).prefault('20'),
    summary: 'How many accounts at one store are a hit; 2 to 500.',
    sharedAs: 'storeAccounts',
  },
  GDN_STORE_WINDOW: {
    schema: monitoredSpan.prefault('24h'),
    summary: "The time within which a store's accounts count; `1m` to `7d`.",
    sharedAs: 'storeMs',
    format: formatDuration,
  },
} as const satisfies Record<string, Setting>;

export type MonitoringSettings = Values<typeof MONITORING_SETTINGS> & { GDN_STORE_KEY: string | undefined };

export function monitoringRulesOf(settings: MonitoringSettings): Rules {
  return {
    on: settings.GDN_MONITOR_RULES,
    floorCents: settings.GDN_STRUCTURING_FLOOR,
    days: settings.GDN_STRUCTURING_DAYS,
    withinDays: settings.GDN_STRUCTURING_WITHIN_DAYS,
    velocityDeposits: settings.GDN_VELOCITY_DEPOSITS,
    velocityStores: settings.GDN_VELOCITY_STORES,
    velocityMs: settings.GDN_VELOCITY_WINDOW,
    storeAccounts: settings.GDN_STORE_ACCOUNTS,
    storeMs: settings.GDN_STORE_WINDOW,
    knowsStores: settings.GDN_STORE_KEY !== undefined,
  };
}
