import type { Books } from '../books';
import { conclude, type Message, targetOwners, targetsAnother } from '../calls';
import { command } from '../command';
import type { Call, Hold } from '../model';
import { requestLock, wantDeposit } from '../needs';
import type { Outcome } from '../outcomes';
import { familyOf } from '../settlement/family';
import { byGreenDot, judged } from '../settlement/judge';
import { nameGivenBy } from '../settlement/names';
import type { Family } from '../settlement/rows';

/** A call that lacked something it needs. It is recorded all the same. */
export interface InvalidCommand extends Message {
  type: 'invalid';
  operation: Call['operation'];
  /** What a commit named. */
  confirmationId: string | null;
  /** The request key of what a void named. */
  originalKey: string | null;
  problem: string;
}

/** Green Dot stops retrying at any code, so a commit or void that we cannot read is handed to finance. */
export const invalid = command<InvalidCommand, Outcome>({
  priority: 'ordinary',
  locks: ({ requestKey, originalKey }) =>
    [requestKey, originalKey].filter((key) => key !== null).map(requestLock),
  needs: (request) => [targetOwners(request), (books) => familyFor(books, request)],

  decide(books, request, policy) {
    const { operation, at, problem } = request;
    const call = { operation, books, command: request, policy };
    const ruling = { standing: 'noted', hold: holdNamed(books, request), detail: problem } as const;
    const decision = conclude(call, 'invalid_parameter', ruling);
    const cause = byGreenDot(at, operation === 'AuthVoid' ? 'void' : 'commit');
    return {
      ...decision,
      changes: judged(familyFor(books, request), decision.changes, cause, policy.calendar),
    };
  },
});

function holdNamed(books: Books, request: InvalidCommand): Hold | undefined {
  const original = books.by.bindingCalls
    .all(request.originalKey)
    .find(
      (call) =>
        call.confirmationId !== null &&
        !targetsAnother(books, request, call.accountReference, call.targetLast4),
    );
  return wantDeposit(books, request.confirmationId ?? original?.confirmationId ?? null);
}

function familyFor(books: Books, request: InvalidCommand): Family | null {
  if (request.operation === 'Auth') return null;
  const deposit = holdNamed(books, request)?.confirmationId ?? nameGivenBy(request.operation, request);
  return familyOf(books, { ...request, deposit });
}
