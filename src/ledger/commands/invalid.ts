import type { Books } from '../books';
import { conclude, type Message, raise, targetOwners, targetsAnother } from '../calls';
import { command } from '../command';
import type { Call, Hold } from '../model';
import { requestLock, wantDeposit } from '../needs';
import type { Outcome } from '../outcomes';
import { type Family, familyOf } from '../settlement/family';
import { GREEN_DOT, judged } from '../settlement/judge';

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
    const [hold, family] = [holdNamed(books, request), familyFor(books, request)];
    const event = request.originalId ?? request.sourceReference ?? request.requestId ?? String(at);
    const isCommit = operation === 'AuthCommit';
    const isRetry = isCommit ? hold?.commitAnswer : hold?.voidAnswer;
    const changes =
      family && !isRetry
        ? raise(call, isCommit ? 'commit_invalid' : 'void_invalid', event, hold, problem)
        : [];
    const decision = conclude(call, 'invalid_parameter', {
      standing: 'noted',
      hold,
      detail: problem,
      changes,
    });
    const cause = { at, actor: GREEN_DOT, note: 'A call came' };
    return { ...decision, changes: judged(family, decision.changes, cause, policy.calendar) };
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
  const { confirmationId, sourceReference } = request;
  const hold = holdNamed(books, request);
  return familyOf(books, hold ? { deposit: hold.confirmationId } : { confirmationId, sourceReference });
}
