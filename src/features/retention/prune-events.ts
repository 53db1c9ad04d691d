/** Removes the oldest events, and moves the feed's pruned point in the same transaction. */
import { HOUR_MS } from '../../ledger/calendar';
import { auditedWrite } from '../../store/audited-write';
import type { Transaction } from '../../store/database';
import { GREEN_DOT_PREFIX } from '../../store/event-row';
import { giveWay, yieldingToCalls } from '../../store/give-way';
import {
  eventsBetween,
  type EventState,
  FEED_LOCK,
  lastPosition,
  newestId,
  type OldEvent,
  prunedPoint,
  type RemovedEvent,
  removeEvents,
  savePrunedPoint,
} from './queries';
import { auditOf, type Run } from './run';

const isFuture = ({ now }: Run, event: OldEvent) => event.created_at > now + HOUR_MS;

/**
 * Ends at the first young event, so that an old date among young ones cannot put the pruned point past a
 * reader who is up to date. An event from a clock that ran ahead would end every run, so it is passed over.
 */
async function* oldPages(run: Run, throughId: number): AsyncGenerator<OldEvent[]> {
  for (let afterId = 0; ;) {
    const page = await eventsBetween(run.database.knex, afterId, throughId);
    const young = page.findIndex((event) => event.created_at >= run.before && !isFuture(run, event));
    yield young < 0 ? page : page.slice(0, young);
    const last = page.at(-1);
    if (young >= 0 || !last) return;
    afterId = last.id;
  }
}

function countsOf(events: { type: string }[]) {
  const notifications = events.filter(({ type }) => type.startsWith(GREEN_DOT_PREFIX)).length;
  return { event_count: events.length - notifications, notification_count: notifications };
}

async function movePoint(transaction: Transaction, removed: RemovedEvent[]): Promise<void> {
  const { knex, concurrent } = transaction;
  const point = (await prunedPoint(knex)) ?? { place: 0, event_id: '', latest_at: 0, removed_count: 0 };
  // On PostgreSQL an event has no place until a reader comes to it. Every cursor so far has missed such a one.
  const lastPlace = concurrent
    ? Math.max(point.place, await lastPosition(knex), ...removed.map(({ position }) => position ?? 0))
    : 0;
  for (const { id, position, event_id, created_at } of removed) {
    const place = concurrent ? (position ?? lastPlace + 1) : id;
    if (place > point.place) Object.assign(point, { place, event_id });
    point.latest_at = Math.max(point.latest_at, created_at);
  }
  await savePrunedPoint(transaction, { ...point, removed_count: point.removed_count + removed.length });
}

function remove(run: Run, events: OldEvent[], states: EventState[]): Promise<RemovedEvent[]> {
  return auditedWrite(run.database, run.act(), async (transaction, record) => {
    await transaction.lock([FEED_LOCK]);
    const ids = events.map(({ id }) => id);
    const removed = await removeEvents(transaction, ids, states);
    if (removed.length === 0) return removed;
    await movePoint(transaction, removed);
    record(auditOf(run, 'events', countsOf(removed)));
    return removed;
  });
}

export async function pruneEvents(run: Run): Promise<void> {
  const { database, result } = run;
  const states: EventState[] = run.includeUnsent ? ['delivered', 'unsent'] : ['delivered'];
  // SQLite would give the newest row's id out again, and ids are the feed's order there.
  const newest = await newestId(database.knex, 'events');

  for await (const page of yieldingToCalls(database, oldPages(run, newest))) {
    const spent: OldEvent[] = [];
    for (const event of page) {
      const { id, state } = event;
      if (isFuture(run, event)) result.kept.future_event_count++;
      else if (state !== 'delivered' && !states.includes(state)) result.kept[`${state}_event_count`]++;
      else if (id === newest) result.kept.needed_row_count++;
      else spent.push(event);
    }
    if (spent.length === 0) continue;
    const counts = countsOf(result.dry_run ? spent : await remove(run, spent, states));
    result.removed.event_count += counts.event_count;
    result.removed.notification_count += counts.notification_count;
    if (!result.dry_run) await giveWay(database);
  }
}
