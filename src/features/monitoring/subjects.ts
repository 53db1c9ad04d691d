/** Loads the recent cash of the customers and stores that new entries have touched. */
import { addDays, type Calendar, DAY_MS } from '../../ledger/calendar';
import type { Reading } from '../../store/database';
import { accountsEverOf, depositsIn, MAX_DEPOSITS, type Scope, type Touched, volumesIn } from './queries';
import { type Deposit, grouped, type RuleName, type Rules, storeOf } from './rules';

export interface Subject {
  name: string;
  rules: RuleName[];
  deposits: Deposit[];
  /** The dates of which only the latest deposits were read. */
  partDates: Set<string>;
}

export interface View {
  rules: Rules;
  calendar: Calendar;
  /** No deposit is later. */
  lastDate: string;
  /** The deposits that finance made. */
  made: Deposit[];
}

export const subjectOf = (scope: Scope, row: Touched) => (scope === 'store' ? storeOf(row) : row.customer);

export const rulesOf = (scope: Scope, { on }: Rules) =>
  on.filter((rule) => (rule === 'one_store_many_accounts') === (scope === 'store'));

/** How many dates away a deposit can share a window. The hour allows for a short day in spring. */
export function reachOf(scope: Scope, rules: Rules): number {
  const days = (ms: number) => Math.ceil(ms / (DAY_MS - DAY_MS / 24));
  return scope === 'store' ? days(rules.storeMs) : Math.max(days(rules.velocityMs), rules.withinDays - 1);
}

/** `touched` all have the same date. */
export async function loadSubjects(
  reading: Reading,
  { rules, calendar, lastDate, made }: View,
  scope: Scope,
  date: string,
  touched: Touched[],
): Promise<Subject[]> {
  const reach = reachOf(scope, rules);
  const days = Array.from({ length: 2 * reach + 1 }, (_, index) => addDays(date, index - reach))
    .filter((each) => each <= lastDate)
    .map((each) => ({ date: each, from: calendar.cutOff(addDays(each, -1)), until: calendar.cutOff(each) }));
  const whole = [days[0]?.from ?? 0, days.at(-1)?.until ?? 0];

  const owned =
    scope === 'store' ? [] : await accountsEverOf(reading, [...new Set(touched.map((row) => row.customer))]);
  const all: [string, string, string][] =
    scope === 'store'
      ? touched.map((row) => [storeOf(row) ?? '', row.store ?? '', row.retailer ?? ''])
      : [...touched, ...owned].map(({ customer, account }) => [customer, account, customer]);
  const sources = [...new Map(all.map((source) => [JSON.stringify(source), source])).values()];

  const late = grouped(
    made.flatMap((deposit) => {
      const day = days.find((each) => each.date === deposit.date);
      return day ? { ...deposit, at: Math.min(deposit.at, day.until - 1) } : [];
    }),
    (deposit) => subjectOf(scope, deposit),
  );
  const volumes = await volumesIn(
    reading,
    scope,
    sources.map((source) => [...source, ...whole]),
  );
  const fewest =
    scope === 'store' ? rules.storeAccounts : Math.min(rules.velocityDeposits, rules.velocityStores);
  const names = new Set<string>();
  for (const [name, parts] of grouped(volumes, ({ subject }) => subject)) {
    const sum = (field: 'deposits' | 'cents') => parts.reduce((total, part) => total + part[field], 0);
    if (
      late.has(name) ||
      sum('deposits') >= fewest ||
      (scope === 'customer' && sum('cents') >= rules.floorCents)
    )
      names.add(name);
  }

  const keys = sources
    .filter(([name]) => names.has(name))
    .flatMap(([, ...source]) => days.map(({ from, until }) => [...source, from, until]));
  const found = grouped(await depositsIn(reading, scope, keys), (deposit) => subjectOf(scope, deposit));
  return [...names].map((name) => {
    const deposits = [...(found.get(name) ?? []), ...(late.get(name) ?? [])];
    const full = [...grouped(deposits, (each) => each.date)].filter(([, day]) => day.length >= MAX_DEPOSITS);
    return { name, rules: rulesOf(scope, rules), deposits, partDates: new Set(full.map(([each]) => each)) };
  });
}
