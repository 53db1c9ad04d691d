/**
 * A deposit's life. Green Dot's calls and finance's resolutions read it and move it only through here.
 *
 * Its state says where the money is. Beside that it remembers how its first commit and its void were
 * answered, since Green Dot repeats both, and finance may have moved the money in between.
 */
import type { Calendar, Instant } from './calendar';
import type { Change } from './decision';
import type { Hold, HoldState } from './model';
import { credit, debit, movedBy, posting, postingId } from './postings';

/** The fields that nothing has filled in yet, when a hold is new. */
export const UNSETTLED = {
  receiptCents: null,
  creditedCents: null,
  reversedCents: 0,
  fromCoreCents: 0,
  adjustmentCount: 0,
  ownExpiresAt: null,
  settledAt: null,
  creditedAt: null,
  releasedAt: null,
  commitAnswer: null,
  commitConfirmationId: null,
  standIn: 0,
  coreBalanceCents: null,
  replayedAt: null,
  voidAnswer: null,
} as const;

/** The clock decides, not the sweeper. */
export function stateAt(hold: Hold, at: Instant): HoldState {
  return hold.state === 'held' && at >= hold.expiresAt ? 'expired' : hold.state;
}

/** The amount on the customer's receipt, which no top-up or reversal changes. */
export function receiptAmount(hold: Hold): number {
  return hold.receiptCents ?? hold.amountCents;
}

/** For finance's first credit. If no commit has matched the Auth, `toldCents` is the best word of what the till took. */
export function withReceipt(hold: Hold, toldCents: number): Hold {
  const isKnown = hold.creditedCents !== null || (hold.origin === 'auth' && hold.commitAnswer !== null);
  return isKnown ? hold : { ...hold, receiptCents: toldCents };
}

/** "Ours": the deposit's credits less its reversals. */
export function creditedNow(hold: Hold | undefined): number {
  return hold?.state === 'committed' ? (hold.creditedCents ?? 0) : 0;
}

/** What the deposit counts for against limits. */
export function countedCents(hold: Hold): number {
  return hold.state === 'held' ? hold.amountCents : creditedNow(hold);
}

export function save(hold: Hold): Change {
  return { kind: 'hold', hold };
}

function next(hold: Hold, state: HoldState, at: Instant): Hold {
  return { ...hold, state, settledAt: at, sequence: hold.sequence + 1 };
}

/** Ends a hold that is still open: as expired if its time is up, and otherwise as voided. */
export function released(hold: Hold, at: Instant): Hold {
  if (hold.state !== 'held') return hold;
  return at >= hold.expiresAt ? next(hold, 'expired', hold.expiresAt) : next(hold, 'voided', at);
}

/** A deposit's postings are numbered from its own count, so the schema refuses the same one twice. */
export function depositPostingId(
  kind: 'deposit' | 'reversal',
  confirmationId: string,
  adjustment = 0,
): string {
  return adjustment === 0 ? postingId(kind, confirmationId) : `${kind}.${adjustment}:${confirmationId}`;
}

function transfer(
  hold: Hold,
  cents: number,
  against: 'customer_funds' | 'core_clearing',
  at: Instant,
  calendar: Calendar,
): Change[] {
  const kind = cents > 0 ? 'deposit' : 'reversal';
  const particulars = {
    postingId: depositPostingId(kind, hold.confirmationId, hold.adjustmentCount),
    kind,
    accountReference: hold.accountReference,
    programNumber: hold.programNumber,
    confirmationId: hold.confirmationId,
    memo: hold.retailer,
    postedAt: at,
  } as const;
  const lines = [debit('green_dot_receivable', cents), credit(against, cents)];
  const made = posting(calendar, particulars, ...lines);
  return [
    { kind: 'hold', hold, moved: movedBy(made, cents) },
    { kind: 'posting', posting: made },
  ];
}

/** Credits a deposit, tops it up, or credits it again after a reversal. */
export function creditDeposit(hold: Hold, cents: number, at: Instant, calendar: Calendar): Change[] {
  const credited = next(hold, 'committed', at);
  credited.creditedCents = creditedNow(hold) + cents;
  if (hold.state !== 'committed') credited.creditedAt = at;
  if (hold.creditedCents !== null) credited.adjustmentCount++;
  else {
    credited.businessDate = calendar.businessDate(at);
    credited.releasedAt = hold.settledAt;
  }
  return transfer(credited, cents, 'customer_funds', at, calendar);
}

/** Where a reversal comes from: the account, if it has that much. */
export const sourceOf = (cents: number, postedCents: number) =>
  postedCents >= cents ? 'customer_funds' : 'core_clearing';

/** Takes back all or part of a credited deposit, from the account or from the partner's core. */
export function reverseDeposit(
  hold: Hold,
  cents: number,
  from: 'customer_funds' | 'core_clearing',
  at: Instant,
  calendar: Calendar,
): Change[] {
  const left = creditedNow(hold) - cents;
  if (left < 0) throw new Error(`A reversal would take more than deposit ${hold.confirmationId} has`);
  const reversed = next(hold, left === 0 ? 'reversed' : 'committed', at);
  reversed.reversedCents += cents;
  if (left > 0) reversed.creditedCents = left;
  if (left > 0 || hold.adjustmentCount > 0) reversed.adjustmentCount++;
  if (from === 'core_clearing') reversed.fromCoreCents += cents;
  return transfer(reversed, -cents, from, at, calendar);
}
