/** Finds and removes old rows, a page at a time. No query here reads more than a page. */
import type { Knex } from 'knex';
import type { Instant } from '../../ledger/calendar';
import type { Transaction } from '../../store/database';
import { lastIdOf } from '../../store/last-id';

export const PAGE_ROWS = 250;

/** Whoever gives events their places in the feed, or moves the pruned point, holds this. */
export const FEED_LOCK = 'feed';

export interface PrunedPoint {
  /** The last place in the feed whose event is gone. */
  place: number;
  event_id: string;
  /** The time of the youngest event that is gone. */
  latest_at: Instant;
  removed_count: number;
}

export function prunedPoint(knex: Knex): Promise<PrunedPoint | undefined> {
  return knex('pruned_feed').first<PrunedPoint>('place', 'event_id', 'latest_at', 'removed_count');
}

export async function savePrunedPoint({ knex }: Transaction, point: PrunedPoint): Promise<void> {
  await knex('pruned_feed')
    .insert({ id: 1, ...point })
    .onConflict('id')
    .merge();
}

export function newestId(knex: Knex, table: 'calls' | 'events'): Promise<number> {
  return lastIdOf(knex, table);
}

/** On PostgreSQL. */
export async function lastPosition(knex: Knex): Promise<number> {
  const placed = knex('events').whereNotNull('position').orderBy('position', 'desc').limit(1);
  return (await placed.pluck<number[]>('position'))[0] ?? 0;
}

export type EventState = 'delivered' | 'failed' | 'retrying' | 'unsent';

const EVENT_STATE = `case when status <> 'pending' then status
  when attempts = 0 and next_attempt_at = 0 and last_error is null then 'unsent' else 'retrying' end`;

export interface OldEvent {
  id: number;
  type: string;
  created_at: Instant;
  state: EventState;
}

export function eventsBetween(knex: Knex, afterId: number, throughId: number): Promise<OldEvent[]> {
  return knex('events')
    .select<OldEvent[]>('id', 'type', 'created_at', knex.raw(`${EVENT_STATE} as state`))
    .where('id', '>', afterId)
    .where('id', '<=', throughId)
    .orderBy('id')
    .limit(PAGE_ROWS);
}

export interface RemovedEvent extends Omit<OldEvent, 'state'> {
  event_id: string;
  position: number | null;
}

/** The state is checked again, since a replay or the sender may have taken an event since it was read. */
export async function removeEvents(
  { knex, concurrent }: Transaction,
  ids: number[],
  states: EventState[],
): Promise<RemovedEvent[]> {
  const still = knex('events')
    .select<RemovedEvent[]>('id', 'type', 'created_at', 'event_id', 'position')
    .whereIn('id', ids)
    .orderBy('id')
    .whereRaw(`${EVENT_STATE} in (${states.map(() => '?').join()})`, states);
  const removed = await (concurrent ? still.forUpdate().skipLocked() : still);
  await knex('events')
    .whereIn(
      'id',
      removed.map(({ id }) => id),
    )
    .delete();
  return removed;
}

export interface Repeat {
  id: number;
  received_at: Instant;
}

export function repeatsBefore(knex: Knex, before: Instant, after: Repeat | undefined): Promise<Repeat[]> {
  const query = knex('calls')
    .select<Repeat[]>('id', 'received_at')
    .whereRaw(`standing = 'repeat'`)
    .where('received_at', '<', before)
    .orderBy(['received_at', 'id'])
    .limit(PAGE_ROWS);
  return after ? query.whereRaw('(received_at, id) > (?, ?)', [after.received_at, after.id]) : query;
}

export function removeCalls({ knex }: Transaction, ids: number[]): Promise<number> {
  return knex('calls').whereIn('id', ids).delete();
}
