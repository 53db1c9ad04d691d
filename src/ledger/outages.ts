/** Our own outage does not count against a hold. */
import type { Books } from './books';
import { HOUR_MS, type Instant } from './calendar';
import type { Hold, Outage } from './model';

export const GREEN_DOT_RETRIES_MS = 10 * HOUR_MS;
/** Time for three of Green Dot's retries. */
const REPRIEVE_MS = 10 * 60_000;

/** When a hold ends, given its own time and the outages, oldest first. */
export function endOfHold(createdAt: Instant, ownEnd: Instant, outages: readonly Outage[]): Instant {
  let end = ownEnd;
  for (const { startedAt, endedAt } of outages) {
    const wasLive = createdAt < endedAt && startedAt < end;
    if (wasLive && endedAt <= ownEnd + GREEN_DOT_RETRIES_MS) end = Math.max(end, endedAt + REPRIEVE_MS);
  }
  return end;
}

/** Holds whose own times are in one hour share a look-up. These are the ends of the outages that can matter to them. */
export function endsNear(hour: string): [Instant, Instant] {
  const start = Number(hour) * HOUR_MS;
  return [start - REPRIEVE_MS, start + HOUR_MS + GREEN_DOT_RETRIES_MS];
}

/**
 * Those of a command's holds that seem overdue and that an outage has made longer, with their new ends.
 * Serves both as a need and, once that is met, as the read.
 */
export function reprieved(books: Books, at: Instant): Hold[] {
  const holds: Hold[] = [];
  for (const hold of books.claimed) {
    if (hold.state !== 'held' || at < hold.expiresAt) continue;
    const ownExpiresAt = hold.ownExpiresAt ?? hold.expiresAt;
    const outages = books.by.outages.all(String(Math.floor(ownExpiresAt / HOUR_MS)));
    const expiresAt = endOfHold(hold.createdAt, ownExpiresAt, outages);
    if (expiresAt > hold.expiresAt) holds.push({ ...hold, expiresAt, ownExpiresAt });
  }
  return holds;
}
