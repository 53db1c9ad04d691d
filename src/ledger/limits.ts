/**
 * Rolling limits. Each account carries running totals for each period. A deposit is added once and
 * taken out once, when it is released or ages out, so a check never reads the account's history.
 */
import { DAY_MS, type Instant } from './calendar';
import { countedCents } from './deposit-life';
import type { Account, Hold, Period } from './model';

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

/** Whether an outcome names a limit on the number of deposits, and not on cents. */
export const isCount = (outcome: string) => outcome.endsWith('_count');

/** A period's start moves from `after` to `until`, and the deposits between the two leave it, or come back into it. */
export interface Aging {
  accountReference: string;
  period: Period;
  after: Instant;
  until: Instant;
}

/** The periods of an account whose totals may be wrong at `at`. One starts too late if the clock was ahead, and is now right. */
export function agingAt(account: Account, at: Instant): Aging[] {
  return PERIODS.filter(
    ({ count, since, lengthMs }) =>
      account[since] > at - lengthMs || (account[count] > 0 && account[since] < at - lengthMs),
  ).map(({ name, since, lengthMs }) => ({
    accountReference: account.reference,
    period: name,
    after: account[since],
    until: at - lengthMs,
  }));
}

export function withoutAged(
  account: Account,
  { period, after, until }: Aging,
  count: number,
  cents: number,
): Account {
  const sign = Math.sign(until - after);
  return {
    ...account,
    [`${period}Since`]: until,
    [`${period}Count`]: account[`${period}Count`] - sign * count,
    [`${period}Cents`]: account[`${period}Cents`] - sign * cents,
  };
}

/** Adds a hold to the totals of the periods that cover it, or with -1 takes it out. */
export function withUsage(account: Account, hold: Hold, sign: 1 | -1): Account {
  const amountCents = countedCents(hold);
  if (amountCents === 0) return account;
  const next = { ...account };
  const now = hold.settledAt ?? hold.createdAt;
  for (const { since, count, cents, lengthMs } of PERIODS) {
    // An empty period has nothing to age out, so it can catch up. No further: an older hold may yet be credited late.
    if (sign === 1 && next[count] === 0) next[since] = Math.max(next[since], now - lengthMs);
    if (hold.createdAt <= next[since]) continue;
    next[count] += sign;
    next[cents] += sign * amountCents;
  }
  return next;
}
