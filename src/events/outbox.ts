/** The delivery state of events. Several nodes share it through leases. */
import type { Knex } from 'knex';
import type { Act } from '../ledger/commands';
import { HOUR_MS, type Instant } from '../ledger/calendar';
import { audit } from '../ledger/records';
import type { Vault } from '../security/vault';
import type { Database, Transaction } from '../store/database';
import { giveWay } from '../store/give-way';
import { Table } from '../store/statements';
import { AUDIT } from '../store/tables';

/** Longer than an attempt, and short enough that a dead node's events are taken over within 30 s. */
const LEASE_MS = 20_000;
const FIRST_RETRY_MS = 4000;
const LONGEST_RETRY_MS = HOUR_MS;
const GIVE_UP_AFTER_MS = 72 * HOUR_MS;

export const EVENT_STATUSES = ['pending', 'delivered', 'failed'] as const;
export const GREEN_DOT_PREFIX = 'greendot.';

export interface Claimed {
  id: number;
  event_id: string;
  type: string;
  body: string;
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

/** Green Dot's own events may hold names, so they are stored encrypted. */
export function bodyOf(vault: Vault, { type, body }: { type: string; body: string }): string {
  return type.startsWith(GREEN_DOT_PREFIX) ? vault.open(body) : body;
}

export function attemptOf(
  { id, attempts, first_attempt_at: first }: Claimed,
  error: string | null,
  now: Instant,
): Attempt {
  if (error === null) return { id, status: 'delivered', nextAttemptAt: now, lastError: null };
  const waitMs = Math.min(FIRST_RETRY_MS * 2 ** (attempts - 1), LONGEST_RETRY_MS) * (0.5 + Math.random() / 2);
  return {
    id,
    status: now - first >= GIVE_UP_AFTER_MS ? 'failed' : 'pending',
    nextAttemptAt: now + Math.round(waitMs),
    lastError: error,
  };
}

export function dueEvents(knex: Knex, now: Instant): Knex.QueryBuilder {
  return knex('events')
    .select('id')
    .whereRaw(`status = 'pending'`)
    .where('next_attempt_at', '<=', now)
    .orderBy(['next_attempt_at', 'id']);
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
  const due = dueEvents(knex, now).limit(room);
  const ids = await (concurrent ? due.forUpdate().skipLocked() : due).pluck<number[]>('id');
  const claimed = await knex('events')
    .whereIn('id', ids)
    .update({
      attempts: knex.raw('attempts + 1'),
      first_attempt_at: knex.raw('coalesce(first_attempt_at, ?)', [now]),
      next_attempt_at: now + LEASE_MS,
    })
    .returning<Claimed[]>(['id', 'event_id', 'type', 'body', 'attempts', 'first_attempt_at']);
  return claimed.sort((a, b) => a.id - b.id);
}

export interface EventFilter {
  ids?: string[] | undefined;
  status?: string | undefined;
  type?: string | undefined;
  since?: Instant | undefined;
}

export function eventsWhere(knex: Knex, { ids, status, type, since }: EventFilter): Knex.QueryBuilder {
  const query = knex('events').orderBy('events.id');
  if (ids) query.whereIn('event_id', ids);
  if (status) query.where({ status });
  if (type) query.where({ type });
  return since === undefined ? query : query.where('created_at', '>=', since);
}

/** Sends events again, with their own ids and a new 72 hours. Returns how many. */
export async function replayEvents(database: Database, filter: EventFilter, act: Act): Promise<number> {
  let total = 0;
  for await (const rows of database.stream<{ id: number }>(eventsWhere(database.knex, filter).select('id'))) {
    await database.write(async (transaction) => {
      const ids = rows.map(({ id }) => id);
      await transaction
        .knex('events')
        .whereIn('id', ids)
        .update({ status: 'pending', attempts: 0, first_attempt_at: null, next_attempt_at: 0 });
      await transaction.save(
        AUDIT.insert([audit(act, 'events.replay', `${ids.length} events`, filter).record]),
      );
    });
    total += rows.length;
    await giveWay(database);
  }
  return total;
}
