/** The one table of what a database error means for the commands that met it. */
import { codeOf, messageOf } from '../platform/errors';

/** `busy`: try again soon. `unavailable`: every command would fail alike. `rejected`: one of them may be the cause. */
export type Failure = 'busy' | 'unavailable' | 'rejected';

export const READ_ONLY = '25006';

// PostgreSQL: lock not available, deadlock, serialization failure.
const BUSY = /^(SQLITE_BUSY|55P03|40P01|40001)/;
// PostgreSQL: classes 08 (connection), 53 (resources), 57 (timed out, shutting down or starting) and 58 (I/O); read-only.
const UNAVAILABLE = /^(SQLITE_(FULL|IOERR|CANTOPEN|READONLY)|08|53|57|58|25006|25P03|E[A-Z]+$|EAI_)/;
const LOST_CONNECTION = /connection (terminated|error)|timeout (acquiring|expired)|not queryable/i;

export function failureOf(error: unknown): Failure {
  const code = codeOf(error);
  if (BUSY.test(code)) return 'busy';
  return UNAVAILABLE.test(code) || LOST_CONNECTION.test(messageOf(error)) ? 'unavailable' : 'rejected';
}

/** A command that was turned away before it began, so that nothing of it can have been written. */
export class NotStarted extends Error {
  constructor(readonly reason: 'overloaded' | 'timeout') {
    super(
      reason === 'overloaded' ? 'Too many calls are waiting' : 'The ledger stayed busy until the deadline',
    );
  }
}
