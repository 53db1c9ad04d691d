import { command } from '../command';
import type { Exception } from '../exceptions';
import type { BookkeepingOutcome } from '../outcomes';
import { family, familyOf } from '../settlement/family';
import { type Cause, judged } from '../settlement/judge';

export interface JudgeCommand extends Cause {
  type: 'judge';
  deposit: string;
}

const isOpenFinding = (exception?: Exception) => exception?.status === 'open' && exception.basis === 'files';

/** Judges a deposit again, after the files that speak of it have changed. It moves no money. */
export const judge = command<JudgeCommand, BookkeepingOutcome>({
  priority: 'ordinary',
  locks: () => [],
  needs: ({ deposit }) => [family({ deposit })],
  decide(books, request, { calendar }) {
    const changes = judged(familyOf(books, { deposit: request.deposit }), [], request, calendar);
    let [openedCount, closedCount] = [0, 0];
    for (const change of changes) {
      if (change.kind !== 'exception') continue;
      const [before, after] = [books.exceptions.current(change.exception.eventKey), change.exception];
      openedCount += Number(isOpenFinding(after) && !isOpenFinding(before));
      closedCount += Number(after.status === 'resolved' && before?.status === 'open');
    }
    const movedTo = changes.flatMap((change) => (change.kind === 'line' ? change.line.deposit : []));
    return { movedTo, outcome: changes.length > 0 ? 'done' : 'unchanged', openedCount, closedCount, changes };
  },
});
