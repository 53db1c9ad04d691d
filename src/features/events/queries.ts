/** The events table. Several nodes share its delivery state through leases. */
import type { Knex } from 'knex';
import { ALERT_PREFIX } from '../../ledger/events';
import { HOUR_MS, type Instant } from '../../ledger/calendar';
import type { Database, Transaction } from '../../store/database';
import type { StoredEvent } from '../../store/event-row';
import { Table } from '../../store/statements';
import { FEED_LOCK, type PrunedPoint, prunedPoint } from '../retention/queries';

/** Due at once, and not the 0 by which pruning knows an event that nobody has asked to send. */
const REPLAYED = 1;

/** Longer than an attempt, and short enough that a dead node's events are taken over within 30 s. */
const LEASE_MS = 20_000;
export const LONGEST_RETRY_MS = HOUR_MS;
/** No right clock schedules an attempt further ahead, even one a little ahead of this node's. */
const HORIZON_MS = LONGEST_RETRY_MS + 5 * 60_000;

export const EVENT_STATUSES = ['pending', 'delivered', 'failed'] as const;

export interface Claimed extends StoredEvent {
  id: number;
  attempts: number;
  first_attempt_at: Instant;
}

export interface Attempt {
  id: number;
  status: (typeof EVENT_STATUSES)[number];
  nextAttemptAt: Instant;
  lastError: string | null;
}

const saveAttempts = new Table<Attempt>('events', {
  id: true,
  status: true,
  nextAttemptAt: true,
  lastError: true,
}).updater('id', ['status', 'nextAttemptAt', 'lastError']);

/**
 * The events that were scheduled by a clock far ahead, and those whose time has come.
 * They are two queries so that each is one range of the index.
 */
function dueEvents(knex: Knex, now: Instant): Knex.QueryBuilder[] {
  const pending = () =>
    knex('events').select('id').whereRaw(`status = 'pending'`).orderBy(['next_attempt_at', 'id']);
  return [
    pending().where('next_attempt_at', '>', now + HORIZON_MS),
    pending().where('next_attempt_at', '<=', now),
  ];
}

export async function isAnyDue(knex: Knex, now: Instant): Promise<boolean> {
  for (const due of dueEvents(knex, now)) if ((await due.first()) !== undefined) return true;
  return false;
}

/** Records the attempts that have ended, and leases the next events, in one transaction. */
export async function settleAndClaim(
  transaction: Transaction,
  ended: Attempt[],
  room: number,
  now: Instant,
): Promise<Claimed[]> {
  const { knex, concurrent } = transaction;
  await transaction.save(saveAttempts(ended));
  if (room === 0) return [];
  const ids: number[] = [];
  for (const due of dueEvents(knex, now)) {
    due.limit(room - ids.length);
    ids.push(...(await (concurrent ? due.forUpdate().skipLocked() : due).pluck<number[]>('id')));
  }
  const claimed = await knex('events')
    .whereIn('id', ids)
    .update({
      attempts: knex.raw('attempts + 1'),
      first_attempt_at: knex.raw('case when first_attempt_at <= ? then first_attempt_at else ? end', [
        now + HORIZON_MS,
        now,
      ]),
      next_attempt_at: now + LEASE_MS,
    })
    .returning<Claimed[]>(['id', 'event_id', 'type', 'body', 'created_at', 'attempts', 'first_attempt_at']);
  return claimed.sort((a, b) => a.id - b.id);
}

export interface EventFilter {
  ids?: string[] | undefined;
  status?: string | undefined;
  type?: string | undefined;
  since?: Instant | undefined;
}

function eventsWhere(knex: Knex, { ids, status, type, since }: EventFilter): Knex.QueryBuilder {
  const query = knex('events').orderBy('events.id');
  if (ids) query.whereIn('event_id', ids);
  if (status) query.where({ status });
  if (type) query.where({ type });
  return since === undefined ? query : query.where('created_at', '>=', since);
}

export function knownEventIds(knex: Knex, ids: string[]): Promise<string[]> {
  return eventsWhere(knex, { ids }).pluck<string[]>('event_id');
}

/** Alerts are never sent, and their count is for compliance alone. */
export function statusPages(
  database: Database,
  filter: EventFilter,
): AsyncGenerator<Pick<Attempt, 'id' | 'status'>[]> {
  return database.stream(
    eventsWhere(database.knex, filter).whereNot('type', 'like', `${ALERT_PREFIX}%`).select('id', 'status'),
  );
}

/** Returns how many were still there. */
export function requeue({ knex }: Transaction, ids: number[]): Promise<number> {
  return knex('events')
    .whereIn('id', ids)
    .update({ status: 'pending', attempts: 0, first_attempt_at: null, next_attempt_at: REPLAYED });
}

export type Delivery = {
  id: string;
  type: string;
  created_at: Instant;
  status: Attempt['status'];
  attempt_count: number;
  next_attempt_at: Instant;
  last_error: string | null;
};

export function deliveryPages(database: Database, filter: EventFilter): AsyncGenerator<Delivery[]> {
  return database.stream(
    eventsWhere(database.knex, filter).select(
      { id: 'event_id' },
      'type',
      'created_at',
      'status',
      { attempt_count: 'attempts' },
      'next_attempt_at',
      'last_error',
    ),
  );
}

export interface FeedRow extends StoredEvent {
  place: number;
}

/**
 * PostgreSQL hands out ids in one order and commits them in another, so a cursor on ids would skip
 * the slow ones. An event gets its place in the feed only once it is committed, from one reader at a time.
 */
async function placeEvents(database: Database, limit: number): Promise<void> {
  if (!(await database.knex('events').whereNull('position').orderBy('id').first('id'))) return;
  await database.write(async (transaction) => {
    await transaction.lock([FEED_LOCK]);
    await transaction.knex.raw(
      `with unplaced as materialized (select id from events where position is null order by id limit ? for update skip locked),
        taken as (select greatest((select max(position) from events), (select place from pruned_feed), 0) as place),
        placed as (select id, row_number() over (order by id) + (select place from taken) as position from unplaced)
      update events set position = placed.position from placed where events.id = placed.id`,
      [limit],
    );
  });
}

/** The event at a place in the feed, and up to `limit` after it, with the pruned point of the same instant. */
export async function feedFrom(
  database: Database,
  place: number,
  limit: number,
): Promise<{ rows: FeedRow[]; point: PrunedPoint | undefined }> {
  // SQLite has one writer, so its ids are already in the order of their commits.
  const column = database.dialect === 'postgres' ? 'position' : 'id';
  if (column === 'position') await placeEvents(database, limit);

  return database.snapshot(async ({ knex }) => ({
    point: await prunedPoint(knex),
    rows: await knex('events')
      .select<FeedRow[]>({ place: column }, 'event_id', 'type', 'body', 'created_at')
      .where(column, '>=', place)
      .orderBy(column)
      .limit(limit + 1),
  }));
}
