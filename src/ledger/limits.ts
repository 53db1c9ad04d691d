/**
 * Rolling limits. Each account carries running totals for each period. A deposit is added once and
 * taken out once, when it is released or ages out, so a check never reads the account's history.
 */
import { DAY_MS, type Instant } from './calendar';
import type { Account, Hold, Period, Program } from './model';
import type { AuthDecline } from './outcomes';

export const PERIODS = (
  [
    ['daily', 1],
    ['weekly', 7],
    ['monthly', 30],
  ] as const
).map(([name, days]) => ({
  name,
  lengthMs: days * DAY_MS,
  since: `${name}Since` as const,
  count: `${name}Count` as const,
  cents: `${name}Cents` as const,
}));

/** The deposits authorized in `(after, until]` have left an account's period. */
export interface Aging {
  accountReference: string;
  period: Period;
  after: Instant;
  until: Instant;
}

/** The periods of an account that may have deposits to drop by `at`. */
export function agingAt(account: Account, at: Instant): Aging[] {
  return PERIODS.filter(
    ({ count, since, lengthMs }) => account[count] > 0 && account[since] < at - lengthMs,
  ).map(({ name, since, lengthMs }) => ({
    accountReference: account.reference,
    period: name,
    after: account[since],
    until: at - lengthMs,
  }));
}

export function withoutAged(
  account: Account,
  { period, until }: Aging,
  count: number,
  cents: number,
): Account {
  return {
    ...account,
    [`${period}Since`]: until,
    [`${period}Count`]: account[`${period}Count`] - count,
    [`${period}Cents`]: account[`${period}Cents`] - cents,
  };
}

/** Adds a hold to the totals of the periods that cover it, or with -1 takes it out. */
export function withUsage(account: Account, hold: Hold, sign: 1 | -1): Account {
  const next = { ...account };
  const now = hold.settledAt ?? hold.createdAt;
  for (const { since, count, cents, lengthMs } of PERIODS) {
    // An empty period has nothing to age out, so it can catch up. No further: an older hold may yet be credited late.
    if (sign === 1 && next[count] === 0) next[since] = Math.max(next[since], now - lengthMs);
    if (hold.createdAt <= next[since]) continue;
    next[count] += sign;
    next[cents] += sign * hold.amountCents;
  }
  return next;
}

/** The first limit that `count` more deposits, of `cents` in all, would break. */
export function brokenLimit(
  account: Account,
  program: Program,
  cents: number,
  count = 1,
): AuthDecline | null {
  for (const period of PERIODS) {
    if (account[period.count] + count > (program[period.count] ?? Infinity)) return `${period.name}_count`;
    if (account[period.cents] + cents > (program[period.cents] ?? Infinity)) return `${period.name}_amount`;
  }
  const balanceCents = account.postedCents + account.pendingCents + cents;
  return balanceCents > (program.maxBalanceCents ?? Infinity) ? 'max_balance' : null;
}
