/** What is kept of the core's files. */
import type { Instant } from '../calendar';

/** A row of one of the core's current files. */
export interface CoreLine {
  fileId: number;
  line: number;
  postingId: string;
  confirmationId: string;
  accountReference: string;
  /** Negative for a reversal. */
  cents: number;
  sourceReference: string | null;
  /** These two serve for an account that we do not have. */
  customerReference: string | null;
  programNumber: string | null;
  /** Its file's. */
  date: string;
}

/** A date's current file answers for that date's postings, up to the time at which it was given. */
export interface CoreDay {
  date: string;
  throughAt: Instant;
}
