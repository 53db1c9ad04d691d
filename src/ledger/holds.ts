/** The steps in the life of a hold, each as the changes that it makes. */
import type { Instant } from './calendar';
import type { Change, Policy } from './decision';
import type { Hold, HoldState } from './model';
import { credit, debit, posting, postingId } from './postings';

/** The fields that nothing has filled in yet, when a hold is new. */
export const UNSETTLED = {
  creditedCents: null,
  settledAt: null,
  creditedAt: null,
  commitOutcome: null,
  commitConfirmationId: null,
  replayedAt: null,
  voidSeenAt: null,
} as const;

export function save(hold: Hold): Change {
  return { kind: 'hold', hold };
}

export function moved(hold: Hold, state: HoldState, at: Instant): Hold {
  return hold.state === state ? hold : { ...hold, state, settledAt: at, sequence: hold.sequence + 1 };
}

export function expired(hold: Hold): Hold {
  return moved(hold, 'expired', hold.expiresAt);
}

function transfer(
  kind: 'deposit' | 'reversal',
  hold: Hold,
  cents: number,
  at: Instant,
  policy: Policy,
): Change {
  const heading = {
    postingId: postingId(kind, hold.confirmationId),
    kind,
    accountReference: hold.accountReference,
    programNumber: hold.programNumber,
    confirmationId: hold.confirmationId,
    memo: hold.retailer,
    postedAt: at,
    businessDate: policy.calendar.businessDate(at),
  };
  return {
    kind: 'posting',
    posting: posting(heading, debit('green_dot_receivable', cents), credit('customer_funds', cents)),
  };
}

export function deposit(hold: Hold, cents: number, at: Instant, policy: Policy): Change[] {
  const businessDate = policy.calendar.businessDate(at);
  return [
    save({ ...moved(hold, 'committed', at), creditedCents: cents, creditedAt: at, businessDate }),
    transfer('deposit', hold, cents, at, policy),
  ];
}

export function creditedCents(hold: Hold): number {
  return hold.creditedCents ?? 0;
}

export function reverse(hold: Hold, at: Instant, policy: Policy): Change[] {
  return [save(moved(hold, 'reversed', at)), transfer('reversal', hold, -creditedCents(hold), at, policy)];
}
