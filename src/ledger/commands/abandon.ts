import type { Instant } from '../calendar';
import { command } from '../command';
import { nothing } from '../decision';
import { released, save } from '../deposit-life';
import { deposit, requestLock } from '../needs';
import type { BookkeepingOutcome } from '../outcomes';

export interface AbandonCommand {
  type: 'abandon';
  at: Instant;
  confirmationId: string;
  /** The Auth's own. Its lock is free only once the Auth's transaction has ended, one way or the other. */
  requestKey: string;
}

/** Releases a hold whose approval was never sent. */
export const abandon = command<AbandonCommand, BookkeepingOutcome>({
  priority: 'urgent', // It may be what declines the customer's next try.
  locks: ({ requestKey }) => [requestLock(requestKey)],
  needs: ({ confirmationId }) => [deposit(confirmationId)],
  decide(books, { at, confirmationId }) {
    const hold = books.by.hold.one(confirmationId);
    const wasTold = hold?.replayedAt != null && at < hold.expiresAt;
    if (hold?.state !== 'held' || wasTold) return nothing('unchanged');
    return { outcome: 'done', changes: [save(released(hold, at))] };
  },
});
