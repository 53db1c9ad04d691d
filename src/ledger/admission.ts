/** Whether an account may take an amount. An Auth and the allowance both ask here, so they cannot disagree. */
import type { Books } from './books';
import type { Instant } from './calendar';
import { isCount, PERIODS } from './limits';
import type { Account, Limits, Program } from './model';
import { MAX_CENTS } from './money';
import { accountLock, wantAccount } from './needs';
import type { AuthDecline } from './outcomes';

export interface Standing {
  account: Account;
  program: Program;
  /** The accounts whose deposits count against its limits: itself, or all of its customer's in the program. */
  counted: Account[];
  /** What the core says that the account has, or null if that is not known. Without it, the ledger's balance counts. */
  balanceCents?: number | null | undefined;
}

/** A limit that deposits use up. */
export interface Gauge {
  name: AuthDecline;
  field: keyof Limits;
  limit: number | null;
  used: number;
}

export interface Obstacle {
  outcome: AuthDecline;
  limit?: number;
  used?: number;
}

export function ownLimitsOf({ ownLimits }: Pick<Account, 'ownLimits'>): Partial<Limits> {
  return ownLimits === null ? {} : (JSON.parse(ownLimits) as Partial<Limits>);
}

export function limitsOf({
  account,
  program,
}: {
  account: Pick<Account, 'ownLimits'>;
  program: Program;
}): Limits {
  return account.ownLimits === null ? program : { ...program, ...ownLimitsOf(account) };
}

/** Locks and loads the accounts that count, with their period totals as of `at`. */
export function wantStanding(
  books: Books,
  reference: string | null,
  programNumber: string,
  at: Instant,
): Standing | undefined {
  const program = books.by.program.one(programNumber);
  if (reference === null || !program) return undefined;
  const fellows = program.limitsPer === 'customer' ? books.by.fellows.want(reference) : [{ reference }];
  // All are asked for at once. Two nodes that each took their own account first would keep each other out.
  if (!fellows || fellows.map((each) => books.lock(accountLock(each.reference))).includes(false))
    return undefined;
  const counted = fellows.flatMap((each) => wantAccount(books, each.reference) ?? []);
  if (counted.length < fellows.length || counted.map((each) => books.age(each.reference, at)).includes(false))
    return undefined;
  return {
    account: books.account(reference),
    program,
    counted,
    balanceCents: program.accountsFrom === 'core' ? null : undefined,
  };
}

/** In the order in which an Auth meets them. */
export function gaugesOf(standing: Standing): Gauge[] {
  const limits = limitsOf(standing);
  const gauge = (name: AuthDecline, field: keyof Limits, usedBy: (account: Account) => number): Gauge => ({
    name,
    field,
    limit: limits[field],
    used: standing.counted.reduce((sum, account) => sum + usedBy(account), 0),
  });
  const gauges: Gauge[] = [];
  for (const { name, count, cents } of PERIODS)
    gauges.push(
      gauge(`${name}_count`, count, (account) => account[count]),
      gauge(`${name}_amount`, cents, (account) => account[cents]),
    );
  const { balanceCents, account: own } = standing;
  const held = ({ reference, postedCents }: Account) =>
    balanceCents == null ? postedCents : reference === own.reference ? balanceCents : 0;
  if (balanceCents !== null)
    gauges.push(gauge('max_balance', 'maxBalanceCents', (account) => held(account) + account.pendingCents));
  return gauges;
}

/** The first limit that one more deposit would break. */
export function brokenLimit(standing: Standing, cents: number): Obstacle | null {
  for (const { name, limit, used } of gaugesOf(standing))
    if (limit !== null && used + (isCount(name) ? 1 : cents) > limit)
      return { outcome: name, limit, used: Math.max(used, 0) };
  return null;
}

/** What is in the way of any amount. */
export function blockOf({ account, program }: Standing): Obstacle | null {
  if (program.status === 'blocked') return { outcome: 'program_blocked' };
  if (account.frozenAt !== null) return { outcome: 'account_blocked' };
  if (account.status !== 'active') return { outcome: `account_${account.status}` };
  if (account.kycStatus !== null && account.kycStatus !== 'healthy') return { outcome: 'kyc_incomplete' };
  return null;
}

export function obstacleTo(standing: Standing, cents: number): Obstacle | null {
  const block = blockOf(standing);
  if (block) return block;
  const { minCents, maxCents } = limitsOf(standing);
  if (minCents !== null && cents < minCents) return { outcome: 'amount_out_of_range', limit: minCents };
  if (maxCents !== null && cents > maxCents) return { outcome: 'amount_out_of_range', limit: maxCents };
  return brokenLimit(standing, cents);
}

/** The most that would be approved, or null for no limit; and what more than that would be declined with. */
export function mostAllowed(standing: Standing): { cents: number | null; outcome: AuthDecline | null } {
  const { minCents, maxCents } = limitsOf(standing);
  const least = obstacleTo(standing, Math.max(minCents ?? 0, 1));
  if (least) return { cents: 0, outcome: least.outcome };
  const left = gaugesOf(standing).flatMap(({ name, limit, used }) =>
    limit === null || isCount(name) ? [] : limit - used,
  );
  const cents = Math.min(maxCents ?? MAX_CENTS, ...left);
  const outcome = obstacleTo(standing, cents + 1)?.outcome ?? null;
  return { cents: outcome && cents, outcome };
}
