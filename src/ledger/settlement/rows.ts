/** The rows that settlement keeps beside the ledger's own. */
import type { Instant } from '../calendar';
import type { Basis, DepositResolution, Exception, Resolution } from '../exceptions';
import type { Approval, HeardCall, Hold } from '../model';

/** A line of a current settlement file. */
export interface SettlementLine {
  fileId: number;
  line: number;
  /** The deposit that it counts for, by the name in `names.ts`. */
  deposit: string;
  /** 1 if it named no hold by a ConfirmationID, so that which deposit it counts for may change. */
  loose: 0 | 1;
  confirmationId: string | null;
  sourceReference: string | null;
  /** Negative for a reversal. */
  cents: number;
  /** The row's own date, if the file has one. */
  date: string | null;
  /** The dates that its file covers, if it covers any. */
  firstDate: string | null;
  lastDate: string | null;
  /** The last call that had been written when its file was recorded. */
  throughCallId: number;
}

/** One posting that writes a difference off, or undoes that. It follows its exception from deposit to deposit. */
export interface WriteOff {
  postingId: string;
  exceptionId: number;
  /** Positive for a loss. */
  cents: number;
}

export interface Figures {
  oursCents: number;
  theirsCents: number;
  writtenOffCents: number;
}

export type TillDid = 'open' | 'kept' | 'handed_back' | 'unknown';

/** What finance decided about a deposit's money, and on which figures. It follows its exception, as a write-off does. */
export interface FinanceDecision extends Figures {
  exceptionId: number;
  /** Orders one deposit's decisions. */
  number: number;
  /** The deposit's name until then, and the hold that it has had since. */
  deposit: string;
  confirmationId: string | null;
  /** `keep` is an upgrade's: no file's silence closes what 0.1 left open, and what 0.2 joined to a credit stays joined. */
  resolution: DepositResolution | 'reopen' | 'keep';
  basis: Basis;
  cents: number;
  /** What the till was known to have done, and what was advised. Releases before 0.3 kept neither. */
  advised: Resolution | null;
  till: TillDid | null;
  /** The last of the deposit's calls that finance could know of. */
  throughCallId: number;
  decidedAt: Instant;
  decidedBy: string;
  note: string;
}

export const ALL_PROGRAMS = '';

/** How far the current files speak for one business date. */
export interface Coverage {
  businessDate: string;
  /** The row of `ALL_PROGRAMS` serves each program that has none of its own. */
  programNumber: string;
  /** The last call that had been written when the files were recorded. They cover no later one. */
  throughCallId: number;
  /** Calls from this instant on are in the grace at the cut-off, and wait for the next date's file. */
  graceFrom: Instant | null;
}

export const DIFFERENCE_STATUSES = ['in_transit', 'open', 'accepted'] as const;
export type DifferenceStatus = (typeof DIFFERENCE_STATUSES)[number];

/** How a difference was last judged, and at which figures. An ordinary deposit in transit has no such row. */
export interface Difference extends Figures {
  deposit: string;
  status: DifferenceStatus;
  /** The date that it concerns. */
  businessDate: string;
  /** The dates of the deposit's calls. It is judged again when their coverage changes. */
  commitDate: string | null;
  voidDate: string | null;
}

/** What happened to one deposit. Calls and decisions are oldest first. */
export interface Facts {
  name: string;
  hold: Hold | undefined;
  commits: HeardCall[];
  voids: TillVoid[];
  lines: SettlementLine[];
  decisions: FinanceDecision[];
  writeOffs: WriteOff[];
  coverage: Coverage[];
  /** Another deposit that may be this one under a second ConfirmationID: one has the commit, and the other the line. */
  twin: string | undefined;
}

export interface TillVoid extends HeardCall {
  /**
   * `certain`: it names the deposit's Auth or one of its commits. `probable`: it names no call of ours, and has the
   * deposit's source reference and amount. `doubtful`: it names another account, or we could not read it.
   */
  fit: 'certain' | 'probable' | 'doubtful';
  /** The call by which we learned that. It is a later one, if the void overtook the commit that it names. */
  knownFromId: number;
}

/** The facts of several deposits, and what was last made of them. */
export interface Family extends Pick<Facts, 'lines' | 'decisions' | 'writeOffs' | 'coverage'> {
  holds: Hold[];
  calls: HeardCall[];
  /** Oldest first. */
  exceptions: Exception[];
  /** The pending ones. */
  requests: Approval[];
  differences: Difference[];
}
