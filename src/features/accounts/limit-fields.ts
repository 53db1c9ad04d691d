/** The limits that a program has, and that an account may have in their place. */
import { z } from 'zod';
import { ownLimitsOf } from '../../ledger/admission';
import type { Account, Limits } from '../../ledger/model';
import { formatDollars } from '../../ledger/money';
import { cents as amount, wholeNumber } from '../../platform/schemas';

const cents = amount(0).nullable();
const count = wholeNumber(0, 1_000_000_000).nullable();

/** Null is no limit. */
export const LIMIT_FIELDS = {
  min_cents: cents,
  max_cents: cents,
  max_balance_cents: cents.describe('Counts live holds too.'),
  daily_count: count,
  daily_amount_cents: cents,
  weekly_count: count,
  weekly_amount_cents: cents,
  monthly_count: count,
  monthly_amount_cents: cents,
};

export type LimitName = keyof typeof LIMIT_FIELDS;

export const LIMITS: Record<LimitName, keyof Limits> = {
  min_cents: 'minCents',
  max_cents: 'maxCents',
  max_balance_cents: 'maxBalanceCents',
  daily_count: 'dailyCount',
  daily_amount_cents: 'dailyCents',
  weekly_count: 'weeklyCount',
  weekly_amount_cents: 'weeklyCents',
  monthly_count: 'monthlyCount',
  monthly_amount_cents: 'monthlyCents',
};

export const LIMIT_PAIRS = Object.entries(LIMITS) as [LimitName, keyof Limits][];
export const LIMIT_NAMES = LIMIT_PAIRS.map(([name]) => name);

/** In place of a number: the account has no such limit of its own. */
export const PROGRAMS_OWN = 'program';

const ownLimit = (limit: typeof cents) =>
  z
    .union([limit, z.literal(PROGRAMS_OWN)], 'must be a whole number, null for no limit, or "program"')
    .describe('In place of the program\'s. Null is no limit, and "program" goes back to the program\'s.');

export const OWN_LIMIT_FIELDS = Object.fromEntries(
  LIMIT_NAMES.map((name) => [name, ownLimit(LIMIT_FIELDS[name])]),
) as Record<LimitName, ReturnType<typeof ownLimit>>;

type Owner = Pick<Account, 'ownLimits'>;
type OwnLimit = number | null | typeof PROGRAMS_OWN;

export function ownLimitNamed(account: Owner, name: LimitName): OwnLimit {
  const value = ownLimitsOf(account)[LIMITS[name]];
  return value === undefined ? PROGRAMS_OWN : value;
}

/** Only those that the account has. */
export function ownLimitsView(account: Owner): Partial<Record<LimitName, number | null>> {
  const own = ownLimitsOf(account);
  return Object.fromEntries(
    LIMIT_PAIRS.flatMap(([name, field]) => (field in own ? [[name, own[field]]] : [])),
  );
}

/** An account's `ownLimits` after a change. */
export function withOwnLimits(
  ownLimits: string | null,
  given: Partial<Record<LimitName, OwnLimit | undefined>>,
): string | null {
  if (LIMIT_NAMES.every((name) => given[name] === undefined)) return ownLimits;
  const kept = LIMIT_PAIRS.flatMap(([name, field]) => {
    const value = given[name] === undefined ? ownLimitNamed({ ownLimits }, name) : given[name];
    return value === PROGRAMS_OWN ? [] : [[field, value] as const];
  });
  return kept.length === 0 ? null : JSON.stringify(Object.fromEntries(kept));
}

/** What is wrong with a change that leaves these limits, if anything is. */
export function rangeProblem({ minCents, maxCents }: Limits): string | null {
  return minCents !== null && maxCents !== null && minCents > maxCents
    ? `makes the minimum (${formatDollars(minCents)}) more than the maximum (${formatDollars(maxCents)})`
    : null;
}
