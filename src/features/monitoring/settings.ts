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
import { REPORTING_CENTS, RULE_NAMES, type Rules, WEEK_DAYS } from './rules';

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
  GDN_NEAR_LIMIT_PERCENT: {
    schema: between(10, 100).prefault('80'),
    summary: "From what share of a limit a deposit, or a day's cash, is near it; 10 to 100.",
    sharedAs: 'nearPercent',
  },
  GDN_NEAR_LIMIT_DAYS: {
    schema: between(2, WEEK_DAYS).prefault('4'),
    summary: 'How many of 7 days near a limit are a hit; 2 to 7.',
    sharedAs: 'nearDays',
  },
  GDN_ACCUMULATION_ABOVE: {
    schema: dollars('must be dollars, above 0', (cents) => cents > 0 && cents < Infinity).prefault('10000'),
    summary: "In dollars. A customer's cash above this in 30 days is a hit.",
    sharedAs: 'monthCents',
    format: formatAmount,
  },
  GDN_REPEATED_DECLINES: {
    schema: between(2, MAX_DEPOSITS).prefault('6'),
    summary: 'How many tries past a limit in 30 days are a hit; 2 to 500.',
    sharedAs: 'declines',
  },
} as const satisfies Record<string, Setting>;

export type MonitoringSettings = Values<typeof MONITORING_SETTINGS>;

/** The thresholds that some of the settings give. */
export const givenRules = (settings: Partial<MonitoringSettings>): Partial<Rules> =>
  Object.fromEntries(
    Object.entries(MONITORING_SETTINGS).flatMap(([name, { sharedAs }]) =>
      name in settings ? [[sharedAs, settings[name as keyof MonitoringSettings]]] : [],
    ),
  );

export const monitoringRulesOf = (settings: MonitoringSettings) => givenRules(settings) as Rules;
