/** The rows that settlement keeps beside the ledger's own. */
import type { Instant } from '../calendar';
import type { Call } from '../model';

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
}

/** One posting that writes a difference off, or undoes that. It follows its exception from deposit to deposit. */
export interface WriteOff {
  postingId: string;
  exceptionId: number;
  /** Positive for a loss. */
  cents: number;
}

/** A commit that we accepted, or a void that reversed a deposit or found it reversed by finance. */
export interface TakenCall {
  /** Null until it is written. */
  id: number | null;
  confirmationId: string;
  outcome: 'committed' | 'reversed';
  receivedAt: Instant;
  businessDate: string;
}

/** A call that is about to be written, if it is one of those. */
export function asTaken({ confirmationId, outcome, receivedAt, businessDate }: Call): TakenCall | null {
  const taken = outcome === 'already_reversed' ? 'reversed' : outcome;
  return confirmationId !== null && (taken === 'committed' || taken === 'reversed')
    ? { id: null, confirmationId, outcome: taken, receivedAt, businessDate }
    : null;
}

export const ALL_PROGRAMS = '';

/** How far the current files speak for one business date. */
export interface Coverage {
  businessDate: string;
  /** The row of `ALL_PROGRAMS` serves each program that has none of its own. */
  programNumber: string;
  /** The last call and exception that had been written when the files were recorded. They cover no later one. */
  throughCallId: number;
  throughExceptionId: number;
  /** Calls from this instant on are in the grace at the cut-off, and wait for the next date's file. */
  graceFrom: Instant | null;
}

export const DIFFERENCE_STATUSES = ['in_transit', 'open', 'accepted'] as const;
export type DifferenceStatus = (typeof DIFFERENCE_STATUSES)[number];

/** How a difference was last judged, and at which figures. An ordinary deposit in transit has no such row. */
export interface Difference {
  deposit: string;
  status: DifferenceStatus;
  oursCents: number;
  theirsCents: number;
  writtenOffCents: number;
  /** The date that it concerns. */
  businessDate: string;
  /** The dates of the deposit's calls. It is judged again when their coverage changes. */
  commitDate: string | null;
  voidDate: string | null;
}
