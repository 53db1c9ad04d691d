/** An allowance in words, for the command line and the console. */
import { formatDollars } from '../../../ledger/money';
import { count } from '../../../platform/text';
import type { Allowance } from './allowance';

export function describeUse(limit: Allowance['limits'][number]): string {
  const [used, most] =
    'used_cents' in limit
      ? [
          formatDollars(limit.used_cents),
          limit.limit_cents === null ? null : formatDollars(limit.limit_cents),
        ]
      : limit.limit_count === null
        ? [count(limit.used_count, 'deposit'), null]
        : [limit.used_count, count(limit.limit_count, 'deposit')];
  const own = limit.set_by === 'account' ? " (the account's own)" : '';
  return (most === null ? `${used}, no limit` : `${used} of ${most}`) + own;
}

export function describeRange({ min_cents: min, max_cents: max }: Allowance): string {
  const ends = [
    min !== null && `at least ${formatDollars(min)}`,
    max !== null && `at most ${formatDollars(max)}`,
  ];
  return ends.filter(Boolean).join(' and ') || 'any amount';
}

export function describeMost({ max_deposit_cents: cents, reason }: Allowance): string {
  if (cents === null) return 'Any amount';
  const why =
    reason === 'kyc_incomplete' ? 'the identity check is not complete' : reason?.replaceAll('_', ' ');
  if (cents === 0) return `Nothing (${why})`;
  return `Up to ${formatDollars(cents)} (${reason === 'amount_out_of_range' ? 'the most for one deposit' : `set by ${why}`})`;
}
