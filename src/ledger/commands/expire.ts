import type { Instant } from '../calendar';
import { command } from '../command';
import { nothing } from '../decision';
import { released, save } from '../deposit-life';
import { deposit } from '../needs';
import type { BookkeepingOutcome } from '../outcomes';

export interface ExpireCommand {
  type: 'expire';
  at: Instant;
  confirmationId: string;
}

/** Marks a hold whose time is up. */
export const expire = command<ExpireCommand, BookkeepingOutcome>({
  priority: 'ordinary',
  locks: () => [],
  needs: ({ confirmationId }) => [deposit(confirmationId)],
  decide(books, { at, confirmationId }) {
    const hold = books.by.hold.one(confirmationId);
    if (hold?.state !== 'held' || at < hold.expiresAt) return nothing('unchanged');
    return { outcome: 'done', changes: [save(released(hold, at))] };
  },
});
