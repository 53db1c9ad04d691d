import type { Calendar, Instant } from './calendar';
import type { Exception } from './exceptions';
import type { Account, Approval, AuditRecord, Call, Hold, Remittance, Suspect } from './model';
import type { BookkeepingOutcome } from './outcomes';
import type { Moved, Posting } from './postings';
import type { Difference, FinanceDecision, SettlementLine, WriteOff } from './settlement/rows';
import type { Till } from './till';

export interface Policy {
  calendar: Calendar;
  lateCommit: 'decline' | 'honor';
  voidWindowMs: number;
  /** The dictionary's key that names a store. */
  storeKey: string | null;
  /** The latest, if the ledger has been restored from a backup. */
  restore?: Restore | undefined;
}

export interface Restore {
  at: Instant;
  /** Above any number that can have been given out before it. */
  firstNumber: number;
  /** Nobody has said yet that what it lost is made good. */
  isUnconfirmed: boolean;
}

/** Who did something, and when. */
export interface Act {
  at: Instant;
  actor: string;
  /** Who was authenticated, and who they said they were acting for. */
  principal?: string;
  claimedActor?: string | undefined;
  /** A command that would move more than this moves nothing, and ends as `needs_approval`. */
  limitCents?: number | undefined;
  /** Whether a dismissal is held to that limit only where it accepts a loss. */
  limitsOnlyLosses?: boolean;
  /** The second person's yes. It is used up in the same transaction. */
  approval?: {
    id: number;
    by: string;
    principal: string;
    note: string; /** It is for several commands, and is used up after the last. */
    isShared?: true;
  };
  /** The command is decided, and changes nothing. */
  isTrial?: true;
}

export type Change =
  | { kind: 'hold'; hold: Hold; moved?: Moved }
  | { kind: 'posting'; posting: Posting }
  | { kind: 'call'; call: Call; till?: Till | undefined }
  | { kind: 'account'; account: Account }
  | { kind: 'remittance'; remittance: Remittance }
  | { kind: 'exception'; exception: Exception; at: Instant }
  | { kind: 'writeOff'; writeOff: WriteOff; posting: Posting; beforeCents: number }
  | { kind: 'decision'; decision: FinanceDecision }
  | { kind: 'line'; line: SettlementLine }
  | { kind: 'difference'; deposit: string; difference: Difference | null }
  | { kind: 'approval'; approval: Approval }
  | { kind: 'audit'; record: AuditRecord };

export interface Result<Name = string> {
  outcome: Name;
  detail?: string | null;
  confirmationId?: string | null;
  amountCents?: number;
  /** Where `amountCents` is only a part, the whole. It is what the threshold for approval is compared with. */
  wholeCents?: number;
  /** For an Auth that waits for the core. */
  asking?: { givesAccount: boolean; isBarcode: boolean; mayStandIn: boolean; ownLimits: string | null };
  /** Those of a call's suspects that were masked. */
  secrets?: Suspect[];
  /** What a request to approve this resolution rests on. */
  grounds?: { exceptionId: number; gist: string; story: string } | undefined;
  /** For a refusal: what may be asked for instead, and the field that it needs. */
  offers?: { resolution: string; amountCents: number; fromCore?: true; needsAccount?: true }[];
  neededField?: string;
  /** How many findings opened, and how many exceptions closed by themselves. */
  openedCount?: number;
  closedCount?: number;
  /** The deposits that lines were found to count for, other than those under which they were stored. */
  movedTo?: string[];
  /** The account as the command left it. `balanceCents` is null where the program hides it. */
  account?: {
    reference: string;
    customerReference: string;
    customer: string;
    customerFields: string;
    postedCents: number;
    balanceCents: number | null;
  };
}

/** An outcome, and everything to write for it. */
export interface Decision<Name = string> extends Omit<Result<Name>, 'account'> {
  /** The account to report on, once the changes are made. */
  accountReference?: string;
  /** In place of the ledger's balance: the core's, or null where only the core knows it. */
  balanceCents?: number | null | undefined;
  changes: Change[];
}

/** The decision on a command of the partner's own. */
export type Bookkeeping = Decision<BookkeepingOutcome>;

export function nothing(outcome: BookkeepingOutcome, detail?: string): Bookkeeping {
  return { outcome, detail, changes: [] };
}
