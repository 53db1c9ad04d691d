/** What counts as a hit. These functions do no I/O. */
import { addDays, DAY_MS, HOUR_MS, type Instant, MINUTE_MS } from '../../ledger/calendar';
import type { Limits } from '../../ledger/model';
import { formatDollars } from '../../ledger/money';
import { groupBy } from '../../platform/group-by';
import { count } from '../../platform/text';

export const RULE_NAMES = [
  'structuring',
  'velocity',
  'one_store_many_accounts',
  'near_limit',
  'accumulation',
  'repeated_declines',
] as const;
export type RuleName = (typeof RULE_NAMES)[number];
export const ALERT_STATUSES = ['open', 'closed'] as const;

export const DISPOSITIONS = ['explained', 'watched', 'reported'] as const;

export const WEEK_DAYS = 7;
export const MONTH_DAYS = 30;
/** A weekly wage comes on five of any thirty days at most. */
export const MANY_DAYS = 6;

/** A day's cash is reportable above this. */
export const REPORTING_CENTS = 1_000_000;

export interface Rules {
  on: RuleName[];
  floorCents: number;
  days: number;
  withinDays: number;
  velocityDeposits: number;
  velocityStores: number;
  velocityMs: number;
  storeAccounts: number;
  storeMs: number;
  nearPercent: number;
  nearDays: number;
  monthCents: number;
  declines: number;
}

/** For the rule about declines, a try that was declined: its id is then its call's. */
export interface Deposit {
  id: number;
  /** Whose the account was at the time. */
  customer: string;
  account: string;
  retailer: string | null;
  store: string | null;
  cents: number;
  date: string;
  at: Instant;
  credited_at: Instant;
}

/** The limits that each account has now. */
export type LimitsOf = (account: string) => Limits | undefined;

export interface Hit {
  reason: string;
  deposits: Deposit[];
}

/** A store is its retailer and its number together. */
export const storeOf = ({ retailer, store }: Pick<Deposit, 'retailer' | 'store'>) =>
  store === null ? null : JSON.stringify([retailer, store]);

/** Leaves out the items that have no key. */
export function grouped<Item>(items: Item[], keyOf: (item: Item) => string | null): Map<string, Item[]> {
  const groups = groupBy(items, keyOf);
  groups.delete(null);
  return groups as Map<string, Item[]>;
}

const total = (deposits: Deposit[]) => deposits.reduce((sum, { cents }) => sum + cents, 0);
const span = (ms: number) =>
  ms % HOUR_MS === 0 ? count(ms / HOUR_MS, 'hour') : count(Math.ceil(ms / MINUTE_MS), 'minute');

/** The deposits of every window that has at least `least` different keys. */
function crowded(
  deposits: Deposit[],
  windowMs: number,
  least: number,
  keyOf: (deposit: Deposit) => string | number | null,
): Deposit[] {
  const sorted = deposits.filter((each) => keyOf(each) !== null).sort((a, b) => a.at - b.at);
  const keys = new Map<unknown, number>();
  const found: Deposit[] = [];
  let [first, taken] = [0, 0];
  sorted.forEach((deposit, index) => {
    keys.set(keyOf(deposit), (keys.get(keyOf(deposit)) ?? 0) + 1);
    for (let old; (old = sorted[first]) && old.at <= deposit.at - windowMs; first++) {
      const left = (keys.get(keyOf(old)) ?? 0) - 1;
      if (left > 0) keys.set(keyOf(old), left);
      else keys.delete(keyOf(old));
    }
    if (keys.size < least) return;
    found.push(...sorted.slice(Math.max(first, taken), index + 1));
    taken = index + 1;
  });
  return found;
}

type Day = [date: string, deposits: Deposit[]];
const daysOf = (deposits: Deposit[]): Day[] => [...grouped(deposits, ({ date }) => date)];

/** The deposits of every run of `length` dates whose days are a hit. */
function runs(days: Day[], length: number, isHit: (days: Day[], deposits: Deposit[]) => boolean): Deposit[] {
  return days.flatMap(([first]) => {
    const end = addDays(first, length);
    const run = days.filter(([date]) => date >= first && date < end);
    const deposits = run.flatMap(([, day]) => day);
    return isHit(run, deposits) ? deposits : [];
  });
}

function isNearLimit(day: Deposit[], { nearPercent }: Rules, limitsOf: LimitsOf): boolean {
  const isNear = (cents: number, limit: number | null = null) =>
    limit !== null && 100 * cents >= nearPercent * limit;
  const cents = total(day);
  return day.some((deposit) => {
    const { maxCents, dailyCents, dailyCount } = limitsOf(deposit.account) ?? {};
    return (
      isNear(deposit.cents, maxCents) ||
      isNear(cents, dailyCents) ||
      day.length >= Math.max(dailyCount ?? Infinity, 2)
    );
  });
}

function structuring(deposits: Deposit[], { floorCents, days, withinDays }: Rules): Hit[] {
  const large = daysOf(deposits).filter(([, day]) => total(day) >= floorCents);
  const under = large.filter(([, day]) => total(day) <= REPORTING_CENTS);
  const split = large.filter(([, day]) => {
    const accounts = [...grouped(day, ({ account }) => account).values()];
    return accounts.length > 1 && accounts.every((each) => total(each) <= REPORTING_CENTS);
  });
  const [floor, threshold] = [formatDollars(floorCents), formatDollars(REPORTING_CENTS)];
  return [
    {
      reason: `${floor} to ${threshold} a day on ${days} or more of ${withinDays} days`,
      deposits: runs(under, withinDays, (run) => run.length >= days),
    },
    {
      reason: `${floor} or more in a day, split over accounts that each took no more than ${threshold}`,
      deposits: split.flatMap(([, day]) => day),
    },
  ];
}

const PATTERNS: Record<RuleName, (deposits: Deposit[], rules: Rules, limitsOf: LimitsOf) => Hit[]> = {
  structuring,
  velocity: (deposits, { velocityDeposits, velocityStores, velocityMs }) => [
    {
      reason: `${velocityDeposits} or more deposits in ${span(velocityMs)}`,
      deposits: crowded(deposits, velocityMs, velocityDeposits, ({ id }) => id),
    },
    {
      reason: `${velocityStores} or more stores in ${span(velocityMs)}`,
      deposits: crowded(deposits, velocityMs, velocityStores, storeOf),
    },
  ],
  one_store_many_accounts: (deposits, { storeAccounts, storeMs }) => [
    {
      reason: `${storeAccounts} or more accounts from one store in ${span(storeMs)}`,
      deposits: crowded(deposits, storeMs, storeAccounts, ({ account }) => account),
    },
  ],
  near_limit: (deposits, rules, limitsOf) => [
    {
      reason: `at ${rules.nearPercent}% or more of a limit on ${rules.nearDays} or more of ${WEEK_DAYS} days`,
      deposits: runs(
        daysOf(deposits).filter(([, day]) => isNearLimit(day, rules, limitsOf)),
        WEEK_DAYS,
        (run) => run.length >= rules.nearDays,
      ),
    },
  ],
  accumulation: (deposits, { monthCents }) => [
    {
      reason: `over ${formatDollars(monthCents)} in ${MONTH_DAYS} days, on ${MANY_DAYS} or more days of which none is over ${formatDollars(REPORTING_CENTS)}`,
      deposits:
        total(deposits) <= monthCents
          ? []
          : runs(
              daysOf(deposits).filter(([, day]) => total(day) <= REPORTING_CENTS),
              MONTH_DAYS,
              (run, all) => run.length >= MANY_DAYS && total(all) > monthCents,
            ),
    },
  ],
  repeated_declines: (tries, { declines }) => [
    {
      reason: `${declines} or more tries past a limit in ${MONTH_DAYS} days`,
      deposits: crowded(tries, MONTH_DAYS * DAY_MS, declines, ({ id }) => id),
    },
  ],
};

/** `deposits` are one customer's, or one store's. */
export function hitOf(
  rule: RuleName,
  deposits: Deposit[],
  rules: Rules,
  limitsOf: LimitsOf,
): Hit | undefined {
  const hits = PATTERNS[rule](deposits, rules, limitsOf).filter((hit) => hit.deposits.length > 0);
  return (
    hits[0] && {
      reason: hits.map(({ reason }) => reason).join('; '),
      deposits: [...new Set(hits.flatMap((hit) => hit.deposits))].sort((a, b) => a.id - b.id),
    }
  );
}
