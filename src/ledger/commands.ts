/** What can be asked of the ledger. A command carries its own time and new identifiers, so deciding is pure. */
import type { Instant, LifeSpan } from './calendar';
import type { NewException, Resolution } from './exceptions';
import type { Call } from './model';
import type { BookkeepingOutcome, Outcome, Undecided } from './outcomes';

/** What any call of Green Dot's may say about a deposit, with its secrets already hashed. */
export interface Message {
  at: Instant;
  requestId: string | null;
  originalId: string | null;
  /** As in `Call`. */
  requestKey: string | null;
  amountCents: number | null;
  programNumber: string | null;
  targetHash: string | null;
  targetLast4: string | null;
  sourceReference: string | null;
  sourceHash: string | null;
  sourceLast4: string | null;
  retailer: string | null;
  dictionary: string | null;
}

export type PartnerVerdict = { approved: true } | { approved: false; code: string | null };

export interface AuthCommand extends Message {
  type: 'auth';
  requestKey: string;
  amountCents: number;
  programNumber: string;
  targetHash: string;
  lifeSpan: LifeSpan;
  paymentType: number | null;
  cashPickUp: boolean;
  newId: string;
  /** Null while the partner's core has yet to be asked. */
  verdict: PartnerVerdict | null;
}

export interface CommitCommand extends Message {
  type: 'commit';
  requestKey: string;
  confirmationId: string;
  amountCents: number;
  newId: string;
}

export interface VoidCommand extends Message {
  type: 'void';
  requestKey: string;
}

/** A call that lacked something it needs. It is recorded all the same. */
export interface InvalidCommand extends Message {
  type: 'invalid';
  operation: Call['operation'];
  confirmationId: string | null;
  problem: string;
}

export type CallCommand = AuthCommand | CommitCommand | VoidCommand | InvalidCommand;

/** `expire` marks a hold whose time is up; `abandon` releases one whose approval was never sent. */
export interface ReleaseCommand {
  type: 'expire' | 'abandon';
  at: Instant;
  confirmationId: string;
}

/** Who did something, and when. */
export interface Act {
  at: Instant;
  actor: string;
}

export interface OpenCommand extends Act {
  type: 'open';
  accountReference: string;
  amountCents: number;
}

export interface AdjustCommand extends Act {
  type: 'adjust';
  key: string;
  accountReference: string;
  amountCents: number;
  reason: string;
}

export interface RemitCommand extends Act {
  type: 'remit';
  reference: string;
  amountCents: number;
  feeCents: number;
  businessDate: string | null;
}

export interface ResolveCommand extends Act {
  type: 'resolve';
  exceptionId: number;
  resolution: Resolution;
  note: string;
  accountReference: string | null;
  amountCents: number | null;
  newId: string;
}

/** Opens an exception that was found outside the ledger, as reconciliation does. */
export interface RaiseCommand {
  type: 'raise';
  at: Instant;
  exception: NewException;
}

export type BookkeepingCommand =
  ReleaseCommand | OpenCommand | AdjustCommand | RemitCommand | ResolveCommand | RaiseCommand;

export type Command = CallCommand | BookkeepingCommand;

export interface Result<Name = Outcome | Undecided | BookkeepingOutcome> {
  outcome: Name;
  detail?: string | null;
  confirmationId?: string | null;
  amountCents?: number;
  /** The account as the command left it. `balanceCents` is null where the program hides it. */
  account?: {
    reference: string;
    customerReference: string;
    customer: string;
    postedCents: number;
    balanceCents: number | null;
  };
}

export type ResultOf<C extends Command> = Result<
  C extends CallCommand ? Outcome | Undecided : BookkeepingOutcome
>;
