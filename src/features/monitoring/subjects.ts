/** Loads the recent cash of the customers and stores that new entries have touched. */
import type { Knex } from 'knex';
import { limitsOf } from '../../ledger/admission';
import { addDays, type Calendar, DAY_MS } from '../../ledger/calendar';
import type { Program } from '../../ledger/model';
import { chunks } from '../../platform/chunks';
import type { Reading } from '../../store/database';
import { programsNumbered } from '../accounts/queries';
import { accountsEverOf, financeDeposits, latestOf, MAX_DEPOSITS, type Scope, type Touched } from './queries';
import {
  type Deposit,
  grouped,
  type LimitsOf,
  MONTH_DAYS,
  type RuleName,
  type Rules,
  storeOf,
} from './rules';

export interface Subject {
  name: string;
  rules: RuleName[];
  deposits: Deposit[];
  /** Its tries past a limit. */
  declines: Deposit[];
  limitsOf: LimitsOf;
  /** The dates of which only the latest deposits were read. */
  partDates: Set<string>;
}

export interface View {
  rules: Rules;
  calendar: Calendar;
  /** No later date is read. */
  lastDate: string;
  /** The deposits that finance made. */
  made: Deposit[];
  programs: Program[];
}

export const subjectOf = (scope: Scope, row: Touched) => (scope === 'store' ? storeOf(row) : row.customer);

export const rulesOf = (scope: Scope, { on }: Rules) =>
  on.filter((rule) => (rule === 'one_store_many_accounts') === (scope === 'store'));

/** How many dates away a deposit can share a window. The hour allows for a short day in spring. */
export function reachOf(scope: Scope, rules: Rules): number {
  const days = (ms: number) => Math.ceil(ms / (DAY_MS - DAY_MS / 24));
  return scope === 'store' ? days(rules.storeMs) : MONTH_DAYS;
}

/** `touched` all have the same date. A customer has all that their accounts ever took, and what they paid into accounts that were theirs. */
export async function loadSubjects(
  reading: Reading,
  { rules, calendar, lastDate, made, programs }: View,
  scope: Scope,
  date: string,
  touched: Touched[],
): Promise<Subject[]> {
  const reach = reachOf(scope, rules);
  const days = Array.from({ length: 2 * reach + 1 }, (_, index) => addDays(date, index - reach))
    .filter((each) => each <= lastDate)
    .map((each) => ({ date: each, from: calendar.cutOff(addDays(each, -1)), until: calendar.cutOff(each) }));
  const whole = [days[0]?.from ?? 0, days.at(-1)?.until ?? 0];
  const names = [...grouped(touched, (row) => subjectOf(scope, row)).keys()];
  const owned = scope === 'store' ? [] : await accountsEverOf(reading, names);
  const sourceOf = (row: Touched) => (scope === 'store' ? storeOf(row) : row.account);
  const sources = new Map<string | null, string[]>(
    scope === 'store'
      ? touched.map((row) => [storeOf(row), [row.store ?? '', row.retailer ?? '']])
      : owned.map(({ account }) => [account, [account]]),
  );
  const overWhole = [...sources.values()].map((source) => [...source, ...whole]);

  const found = grouped(await latestOf(reading, scope, overWhole), sourceOf);
  // A busy one is read date by date, so that its latest deposits hide no earlier day.
  for (const [source, deposits] of found)
    if (deposits.length >= MAX_DEPOSITS)
      found.set(
        source,
        await latestOf(
          reading,
          scope,
          days.map(({ from, until }) => [...(sources.get(source) ?? []), from, until]),
        ),
      );
  const late = grouped(
    made.flatMap((deposit) => {
      const day = days.find((each) => each.date === deposit.date);
      return day ? { ...deposit, at: Math.min(deposit.at, day.until - 1) } : [];
    }),
    sourceOf,
  );
  const declined = grouped(scope === 'store' ? [] : await latestOf(reading, 'declines', overWhole), sourceOf);
  const accountsOf = grouped(owned, ({ customer }) => customer);
  const limits = new Map(
    owned.map((account) => {
      const program = programs.find(({ number }) => number === account.programNumber);
      return [account.account, program && limitsOf({ account, program })];
    }),
  );

  return names.map((name) => {
    const within = (all: Map<string, Deposit[]>) =>
      scope === 'store'
        ? (all.get(name) ?? [])
        : (accountsOf.get(name) ?? []).flatMap(({ account, owner }) =>
            (all.get(account) ?? []).filter(({ customer }) => name === owner || name === customer),
          );
    const deposits = [...within(found), ...within(late)];
    const full = [...grouped(deposits, (each) => each.date)].filter(([, day]) => day.length >= MAX_DEPOSITS);
    return {
      name,
      rules: rulesOf(scope, rules),
      deposits,
      declines: within(declined),
      limitsOf: (account) => limits.get(account),
      partDates: new Set(full.map(([each]) => each)),
    };
  });
}

/** What a rule looks at. */
export function evidenceFor(rule: RuleName, { deposits, declines, partDates }: Subject): Deposit[] {
  // Part of a day has no total.
  if (rule === 'structuring') return deposits.filter(({ date }) => !partDates.has(date));
  return rule === 'repeated_declines' ? declines : deposits;
}

const SUBJECTS_AT_ONCE = 50;

/** The rows of a few subjects at a time, with their scope and date, oldest first. */
export function* inBatches(touched: Touched[], rules: Rules): Generator<[Scope, string, Touched[]]> {
  const dates = [...grouped(touched, ({ date }) => date)].sort(([a], [b]) => (a < b ? -1 : 1));
  for (const scope of ['customer', 'store'] as const)
    for (const [date, rows] of rulesOf(scope, rules).length > 0 ? dates : [])
      for (const some of chunks(
        [...grouped(rows, (row) => subjectOf(scope, row)).values()],
        SUBJECTS_AT_ONCE,
      ))
        yield [scope, date, some.flat()];
}

export async function viewFor(
  knex: Knex,
  rules: Rules,
  calendar: Calendar,
  firstDate: string,
  lastDate: string,
): Promise<View> {
  const made = await financeDeposits(knex, addDays(firstDate, -MONTH_DAYS));
  return { rules, calendar, lastDate, made, programs: await programsNumbered(knex) };
}
