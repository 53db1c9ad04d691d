import type { Calendar, Instant } from './calendar';
import type { Hold } from './model';

/** What finance can do with an exception. */
export const RESOLUTIONS = ['credit', 'reverse', 'write-off', 'dismiss', 'resend', 'book'] as const;
export type Resolution = (typeof RESOLUTIONS)[number];
/** Those for a difference with Green Dot. The others are for one with the core. */
export type DepositResolution = Exclude<Resolution, 'resend' | 'book'>;

/** Whether it may be for a part of what is offered. */
export const takesAmount = (resolution: Resolution) =>
  ['credit', 'reverse', 'write-off'].includes(resolution);

/** How an exception ends by itself: its difference went, its file went, or another exception has it now. */
export type Closure = 'cleared' | 'withdrawn' | 'superseded';

/**
 * `commit` and `void`: a call that we could not carry out, which says what the deposit should be.
 * `finding`: a difference from the settlement files. `notice`: nothing to post, but someone should know.
 * `core`: a difference from the postings of the partner's core.
 */
export type Role = 'commit' | 'void' | 'finding' | 'notice' | 'core';

/** Where Green Dot's figure comes from: what a call said, or the settlement files. The core's is from its files. */
export type Basis = 'call' | 'files';

interface Kind {
  role: Role;
  advice: string;
}

const FILE_DECIDES = 'It opens again if the settlement file disagrees with our books.';
const IF_PAID = `If the customer paid, credit it; otherwise dismiss. ${FILE_DECIDES}`;
const UNLESS_PAID = `Dismiss, unless you know that the customer paid. ${FILE_DECIDES}`;
const UNLESS_REFUNDED = `Dismiss, unless you know that the cash was handed back. ${FILE_DECIDES}`;
const CORRECTION = 'If the file is wrong, ask Green Dot for a corrected one, which closes this.';

const KINDS = {
  commit_not_found: { role: 'commit', advice: `A commit named an Auth that we do not have. ${IF_PAID}` },
  commit_mismatch: {
    role: 'commit',
    advice: `A commit's amount or account differed from its Auth's, and the right commit may yet come. ${UNLESS_PAID}`,
  },
  commit_invalid: { role: 'commit', advice: `A commit lacked a field that it needs. ${IF_PAID}` },
  commit_after_void: {
    role: 'commit',
    advice: `A commit came for a voided deposit. ${UNLESS_PAID}`,
  },
  commit_after_expiry: {
    role: 'commit',
    advice: `A commit came after its hold expired, and was refused. ${IF_PAID}`,
  },
  late_commit_honored: {
    role: 'notice',
    advice: 'A commit came after its hold expired, and was credited. This closes when Green Dot settles it.',
  },
  commit_to_blocked: {
    role: 'notice',
    advice:
      'A deposit was credited to an account or program that was no longer active. Get the money to the customer, then dismiss.',
  },
  barcode_used_twice: {
    role: 'notice',
    advice:
      'Two deposits were credited for one barcode. If the settlement file lists both, dismiss this. If not, that file will raise the difference.',
  },
  commit_for_another: {
    role: 'notice',
    advice:
      "Finance credited this deposit to one account, and Green Dot's commit names another. Find out whose cash it was, move it with two adjustments if need be, then dismiss.",
  },
  void_unmatched: {
    role: 'void',
    advice: `A void named an unknown request, but looks like this deposit. ${UNLESS_REFUNDED}`,
  },
  void_wrong_account: {
    role: 'void',
    advice: `A void named this request, but another customer's account. ${UNLESS_REFUNDED}`,
  },
  void_invalid: {
    role: 'void',
    advice: `A void lacked a field that it needs. ${UNLESS_REFUNDED}`,
  },
  void_declined: {
    role: 'void',
    advice:
      'The till voided a deposit that is still credited. Reverse it, from your core if the money has gone there, or write it off.',
  },
  void_amount_differs: {
    role: 'void',
    advice: `A void gave another amount than its deposit's, and reversed all of it. Dismiss. ${FILE_DECIDES}`,
  },
  only_theirs: {
    role: 'finding',
    advice: `Green Dot settled a deposit that we never had. If a customer paid, confirm who, then credit it. ${CORRECTION}`,
  },
  only_ours: {
    role: 'finding',
    advice:
      "We posted something that Green Dot's files lack. It closes if a later or corrected file has it; otherwise undo it, or write it off.",
  },
  amount_differs: {
    role: 'finding',
    advice: `Green Dot's amount differs from ours. If theirs is right, bring the customer's to it. ${CORRECTION}`,
  },
  listed_twice: {
    role: 'finding',
    advice: 'Green Dot listed this deposit more than once. Ask for a corrected file, and dismiss meanwhile.',
  },
  settled_not_credited: {
    role: 'finding',
    advice: `Green Dot settled a deposit that is not credited here. If the customer paid, credit it. ${CORRECTION}`,
  },
  reversal_only_theirs: {
    role: 'finding',
    advice: `Green Dot took back money that we did not. If the cash was handed back, reverse that much. ${CORRECTION}`,
  },
  write_off_outdated: {
    role: 'finding',
    advice: 'This deposit was written off, and the write-off no longer fits its figures. Undo it.',
  },
  not_in_core: {
    role: 'core',
    advice:
      "The customer's balance in your core lacks this. Send it again: a core that has it sees only a repeat. It opens again if the next export lacks it too.",
  },
  only_in_core: {
    role: 'core',
    advice:
      'Your core took this, and this ledger does not have it, as happens after a restore. Book it here. If no restore explains it, first find out who posted it.',
  },
  core_differs: {
    role: 'core',
    advice:
      "Correct the customer's balance in your core, then dismiss this with a note. A corrected export closes it too.",
  },
} as const satisfies Record<string, Kind>;

/** Advice that depends on the story, and not on the kind alone. */
export const ADVICE = {
  voided:
    'The till voided this deposit, so the cash was probably handed back. Dismiss this, and ask Green Dot: if a file lists the deposit, their reversal clears it. Credit it only if you know that the customer paid.',
  unpaid:
    "The till kept this cash, and Green Dot's files lack it. Ask Green Dot, and dismiss meanwhile: a later or corrected file clears it. Reverse it only if you know that the cash was handed back.",
  twin: 'Two ConfirmationIDs may be one deposit, which must not be credited twice. Ask Green Dot, and dismiss meanwhile. Credit it if they are two.',
  several:
    "These lines share only a source reference, so they may be several customers' deposits. Ask Green Dot for a file that gives their ConfirmationIDs, and dismiss meanwhile.",
  unsure: `The commit is in doubt. ${UNLESS_PAID}`,
};

export type ExceptionKind = keyof typeof KINDS;

export const EXCEPTION_KINDS = Object.keys(KINDS) as ExceptionKind[];

export function kindOf(kind: ExceptionKind): Kind {
  return KINDS[kind];
}

export function roleOf({ kind }: Pick<Exception, 'kind'>): Role {
  return KINDS[kind].role;
}

/** What finance is asked or told about a deposit. It is output: no rule reads one to learn what happened. */
export interface Exception {
  /** Null until it is written. */
  id: number | null;
  /** Unique in the table. A notice's is the same for every retry of its call. */
  eventKey: string;
  kind: ExceptionKind;
  status: 'open' | 'resolved';
  /** The deposit that it is about, by the name in `settlement/names.ts`. */
  deposit: string;
  confirmationId: string | null;
  requestId: string | null;
  accountReference: string | null;
  accountLast4: string | null;
  programNumber: string | null;
  sourceReference: string | null;
  amountCents: number | null;
  basis: Basis;
  /** The deposit's figures: today's while the exception is open, and afterwards as they were at its end. */
  oursCents: number | null;
  theirsCents: number | null;
  writtenOffCents: number | null;
  /** Ours, less written off, less theirs. */
  differenceCents: number | null;
  detail: string | null;
  advice: string;
  createdAt: Instant;
  /** The date on which it was first opened. */
  businessDate: string;
  /** The date of the file or call that it is about. */
  concernsDate: string;
  resolution: Resolution | Closure | null;
  /** What the resolution moved. */
  resolvedCents: number | null;
  resolvedAt: Instant | null;
  resolvedBy: string | null;
  note: string | null;
}

export const UNRESOLVED = {
  status: 'open',
  resolution: null,
  resolvedCents: null,
  resolvedAt: null,
  resolvedBy: null,
  note: null,
} as const;

/** An exception about a hold as it now stands, or about a deposit that has none. */
export function newException(
  given: Pick<Exception, 'kind' | 'eventKey'> & Partial<Exception>,
  hold: Hold | undefined,
  at: Instant,
  calendar: Calendar,
): Exception {
  const businessDate = calendar.businessDate(at);
  return {
    id: null,
    ...UNRESOLVED,
    deposit: hold?.confirmationId ?? '',
    confirmationId: hold?.confirmationId ?? null,
    requestId: null,
    accountReference: hold?.accountReference ?? null,
    accountLast4: hold?.accountLast4 ?? null,
    programNumber: hold?.programNumber ?? null,
    sourceReference: hold?.sourceReference ?? null,
    amountCents: hold?.amountCents ?? null,
    basis: 'call',
    oursCents: null,
    theirsCents: null,
    writtenOffCents: 0,
    differenceCents: null,
    detail: null,
    advice: kindOf(given.kind).advice,
    createdAt: at,
    businessDate,
    concernsDate: businessDate,
    ...given,
  };
}

export function resolved(
  exception: Exception,
  resolution: Resolution | Closure,
  { at, actor, note }: { at: Instant; actor: string; note: string },
  resolvedCents: number | null = null,
): Exception {
  return {
    ...exception,
    status: 'resolved',
    resolution,
    resolvedCents,
    resolvedAt: at,
    resolvedBy: actor,
    note,
  };
}

export function closedItself({ resolution }: Exception): boolean {
  return resolution !== null && !RESOLUTIONS.some((each) => each === resolution);
}
