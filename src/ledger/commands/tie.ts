import { command } from '../command';
import { coreFactsOf } from '../core/facts';
import { type CoreCause, tied } from '../core/findings';
import type { BookkeepingOutcome } from '../outcomes';

export interface TieCommand extends CoreCause {
  type: 'tie';
  confirmationId: string;
}

/** Compares a deposit's postings with those in the core's files. It moves no money. */
export const tie = command<TieCommand, BookkeepingOutcome>({
  priority: 'ordinary',
  locks: () => [],
  needs: ({ confirmationId }) => [(books) => coreFactsOf(books, confirmationId)],
  decide(books, request, { calendar }) {
    const changes = tied(coreFactsOf(books, request.confirmationId), request, calendar);
    const closed = changes.filter(
      (change) => change.kind === 'exception' && change.exception.status !== 'open',
    );
    return { outcome: changes.length > 0 ? 'done' : 'unchanged', closedCount: closed.length, changes };
  },
});
