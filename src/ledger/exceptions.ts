import type { Instant } from './calendar';

export const RESOLUTIONS = ['credit', 'reverse', 'write-off', 'dismiss'] as const;
export type Resolution = (typeof RESOLUTIONS)[number];

const IF_SETTLED = 'If Green Dot settles this deposit, credit it; otherwise dismiss.';
const IF_REFUNDED =
  'Ask Green Dot whether the cash was handed back. If so, reverse the deposit; otherwise dismiss.';

/** Each kind of exception, and what finance should do about it. */
export const ADVICE = {
  commit_not_found: `A commit named an Auth that we do not have. ${IF_SETTLED}`,
  commit_mismatch: `A commit's amount or account differed from its Auth's. Dismiss if the right commit followed. ${IF_SETTLED}`,
  commit_invalid: `A commit lacked a field that it needs. ${IF_SETTLED}`,
  commit_after_void: `A commit came for a voided deposit. ${IF_SETTLED}`,
  commit_after_expiry: `A commit came after its hold expired, and was refused. ${IF_SETTLED}`,
  late_commit_honored:
    'A commit came after its hold expired, and was credited. Dismiss once Green Dot settles it.',
  commit_to_blocked:
    'A deposit was credited to an account or program that was no longer active. Get the money to the customer, then dismiss.',
  void_unmatched: `A void named an unknown request, but looks like this deposit. ${IF_REFUNDED}`,
  void_wrong_account: `A void named this request, but another customer's account. ${IF_REFUNDED}`,
  void_invalid: `A void lacked a field that it needs. ${IF_REFUNDED}`,
  void_declined:
    'A void of a credited deposit was refused. Reverse it once the funds are there, or write it off.',
  only_theirs: 'Green Dot settled a deposit that we never credited. Confirm the customer, then credit it.',
  only_ours:
    "We credited a deposit that Green Dot's file lacks. It clears itself if a later file has it; otherwise claim it, reverse it or write it off.",
  amount_differs:
    "Green Dot's amount differs from ours. Agree on the amount, then write off the difference or dismiss.",
  listed_twice: 'Green Dot listed this deposit more than once. Ask for a correction, then dismiss.',
  settled_not_credited:
    'Green Dot settled a deposit that is not credited here. If the customer paid, credit it; otherwise ask for a correction.',
  reversal_only_theirs: `Green Dot reversed a deposit that we did not. ${IF_REFUNDED}`,
} as const;

export type ExceptionKind = keyof typeof ADVICE;

/** Something that finance must settle with Green Dot. It stands alone: there may be no hold. */
export interface NewException {
  /** The same for every retry of one event, and unique in the table. */
  eventKey: string;
  kind: ExceptionKind;
  confirmationId: string | null;
  requestId: string | null;
  accountReference: string | null;
  accountLast4: string | null;
  programNumber: string | null;
  sourceReference: string | null;
  amountCents: number | null;
  /** Our books less Green Dot's, if the event stands: what a write-off takes out of the receivable. */
  differenceCents: number | null;
  detail: string | null;
  createdAt: Instant;
  businessDate: string;
}

export interface Exception extends NewException {
  id: number;
  status: 'open' | 'resolved';
  resolution: Resolution | null;
  resolvedAt: Instant | null;
  resolvedBy: string | null;
  note: string | null;
}
