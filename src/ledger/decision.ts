import type { Calendar } from './calendar';
import type { Result } from './commands';
import type { Exception, NewException } from './exceptions';
import type { AuditRecord, Call, Hold } from './model';
import type { Posting } from './postings';

export interface Policy {
  calendar: Calendar;
  lateCommit: 'decline' | 'honor';
  voidWindowMs: number;
}

export type Change =
  | { kind: 'hold'; hold: Hold }
  | { kind: 'posting'; posting: Posting }
  | { kind: 'call'; call: Call }
  | { kind: 'opening'; accountReference: string; amountCents: number }
  | { kind: 'exception'; exception: NewException }
  | { kind: 'resolution'; exception: Exception }
  | { kind: 'audit'; record: AuditRecord };

/** An outcome, and everything to write for it. */
export interface Decision<Name = Result['outcome']> extends Omit<Result<Name>, 'account'> {
  /** The account to report on, once the changes are made. */
  accountReference?: string;
  changes: Change[];
}
