/** When an event is tried again, and how it is replayed. */
import { HOUR_MS, type Instant } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import { InputError } from '../../platform/errors';
import { groupBy } from '../../platform/group-by';
import type { Vault } from '../../platform/keys/vault';
import { auditedWrite } from '../../store/audited-write';
import type { Database } from '../../store/database';
import { GREEN_DOT_PREFIX, type StoredEvent, wholeBody } from '../../store/event-row';
import { giveWay } from '../../store/give-way';
import { prunedPoint } from '../retention/queries';
import {
  type Attempt,
  type Claimed,
  type EventFilter,
  knownEventIds,
  LONGEST_RETRY_MS,
  requeue,
  statusPages,
} from './queries';

const FIRST_RETRY_MS = 4000;
const GIVE_UP_AFTER_MS = 72 * HOUR_MS;

export { EVENT_STATUSES } from './queries';

/** Green Dot's own events may hold names, so they are stored encrypted. */
export function bodyOf(vault: Vault, event: StoredEvent): string {
  return event.type.startsWith(GREEN_DOT_PREFIX) ? vault.open(event.body) : wholeBody(event);
}

export function attemptOf(
  { id, attempts, first_attempt_at: first }: Claimed,
  error: string | null,
  now: Instant,
  askedWaitMs = 0,
): Attempt {
  if (error === null) return { id, status: 'delivered', nextAttemptAt: now, lastError: null };
  const backOffMs =
    Math.min(FIRST_RETRY_MS * 2 ** (attempts - 1), LONGEST_RETRY_MS) * (0.5 + Math.random() / 2);
  const waitMs = Math.max(backOffMs, Math.min(askedWaitMs, LONGEST_RETRY_MS));
  return {
    id,
    status: now - first >= GIVE_UP_AFTER_MS ? 'failed' : 'pending',
    nextAttemptAt: now + Math.round(waitMs),
    lastError: error,
  };
}

/** Says so, if pruning may have removed events that a filter asks for by their time. */
export async function prunedSince(
  { knex }: Database,
  { since, status }: EventFilter,
): Promise<string | null> {
  const point = since === undefined || status === 'failed' ? undefined : await prunedPoint(knex);
  if (!point || point.latest_at < (since ?? 0)) return null;
  return `Events up to ${new Date(point.latest_at).toISOString()} have been pruned`;
}

/** Sends events again, with their own ids and a new 72 hours. Returns how many. */
export async function replayEvents(database: Database, filter: EventFilter, act: Act): Promise<number> {
  const known = new Set(filter.ids && (await knownEventIds(database.knex, filter.ids)));
  const unknown = filter.ids?.find((id) => !known.has(id));
  if (unknown !== undefined) {
    const hint = (await prunedPoint(database.knex)) ? ', or it has been pruned' : '';
    throw new InputError(`There is no event ${unknown}${hint}; nothing was queued`);
  }
  const gap = await prunedSince(database, filter);
  if (gap) throw new InputError(`${gap}, so give a later time; nothing was queued`);

  let total = 0;
  for await (const rows of statusPages(database, filter)) {
    total += await auditedWrite(database, act, async (transaction, record) => {
      const ids = rows.map(({ id }) => id);
      const queued = await requeue(transaction, ids);
      const before = Object.fromEntries(
        [...groupBy(rows, (row) => row.status)].map(([status, some]) => [status, some.length]),
      );
      record({
        action: 'events.replay',
        subject: `${queued} events`,
        detail: filter,
        before,
        after: { pending: queued },
      });
      return queued;
    });
    await giveWay(database);
  }
  return total;
}
