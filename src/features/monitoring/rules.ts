/** What counts as a hit. These functions do no I/O. */
import { addDays, HOUR_MS, type Instant, MINUTE_MS } from '../../ledger/calendar';
import { formatDollars } from '../../ledger/money';
import { groupBy } from '../../platform/group-by';
import { count } from '../../platform/text';

export const RULE_NAMES = ['structuring', 'velocity', 'one_store_many_accounts'] as const;
export type RuleName = (typeof RULE_NAMES)[number];
export const ALERT_STATUSES = ['open', 'closed'] as const;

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
  /** Whether GDN_STORE_KEY is set. */
  knowsStores: boolean;
}

export interface Deposit {
  id: number;
  customer: string;
  account: string;
  retailer: string | null;
  store: string | null;
  cents: number;
  date: string;
  at: Instant;
  credited_at: Instant;
}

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

function structuring(deposits: Deposit[], { floorCents, days, withinDays }: Rules): Hit[] {
  const large = [...grouped(deposits, ({ date }) => date)].filter(([, day]) => total(day) >= floorCents);
  const under = large.filter(([, day]) => total(day) <= REPORTING_CENTS);
  const runs = under
    .map(([first]) => under.filter(([date]) => date >= first && date < addDays(first, withinDays)))
    .filter((run) => run.length >= days);
  const split = large.filter(([, day]) => {
    const accounts = [...grouped(day, ({ account }) => account).values()];
    return accounts.length > 1 && accounts.every((each) => total(each) <= REPORTING_CENTS);
  });
  const [floor, threshold] = [formatDollars(floorCents), formatDollars(REPORTING_CENTS)];
  return [
    {
      reason: `${floor} to ${threshold} a day on ${days} or more of ${withinDays} days`,
      deposits: runs.flat().flatMap(([, day]) => day),
    },
    {
      reason: `${floor} or more in a day, split over accounts that each took no more than ${threshold}`,
      deposits: split.flatMap(([, day]) => day),
    },
  ];
}

const PATTERNS: Record<RuleName, (deposits: Deposit[], rules: Rules) => Hit[]> = {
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
};

/** `deposits` are one customer's, or one store's. */
export function hitOf(rule: RuleName, deposits: Deposit[], rules: Rules): Hit | undefined {
  const hits = PATTERNS[rule](deposits, rules).filter((hit) => hit.deposits.length > 0);
  return (
    hits[0] && {
      reason: hits.map(({ reason }) => reason).join('; '),
      deposits: [...new Set(hits.flatMap((hit) => hit.deposits))].sort((a, b) => a.id - b.id),
    }
  );
}
