/** What the gauges read. Each query looks at a bounded part of one index. */
import type { Knex } from 'knex';
import { countOf } from '../../store/count';

const MAX_COUNTED = 10_000;

/** The condition is literal, and the order is the index's own, so that the partial index applies. */
function countUpToLimit(knex: Knex, table: string, condition: string, order: string): Promise<number> {
  const some = knex(table).select(order).whereRaw(condition).orderBy(order).limit(MAX_COUNTED);
  return countOf(knex.from(some.as('counted')));
}

export const openHoldCount = (knex: Knex) => countUpToLimit(knex, 'holds', `state = 'held'`, 'expires_at');
export const openExceptionCount = (knex: Knex) =>
  countUpToLimit(knex, 'exceptions', `status = 'open'`, 'kind');
export const failedEventCount = (knex: Knex) => countUpToLimit(knex, 'events', `status = 'failed'`, 'id');

/**
 * Pending events are indexed by their next attempt. In a backlog too long to read, the old ones are the first
 * that was never tried, those most overdue, and those whose back-off has grown longest.
 */
export async function oldestPendingAt(knex: Knex): Promise<number | undefined> {
  const pending = (operator: '=' | '>', direction: 'asc' | 'desc', limit: number) =>
    knex('events')
      .select('id')
      .whereRaw(`status = 'pending' and next_attempt_at ${operator} 0`)
      .orderBy('next_attempt_at', direction)
      .orderBy('id', direction)
      .limit(limit);
  const ends = [
    pending('=', 'asc', 1),
    pending('>', 'asc', MAX_COUNTED / 2),
    pending('>', 'desc', MAX_COUNTED / 2),
  ];
  const firstOfEach = ends.map((end) => knex.from(end.as('sample')).min('id'));
  const [oldest] = await knex('events')
    .whereRaw('id in (?, ?, ?)', firstOfEach)
    .orderBy('created_at')
    .pluck<number[]>('created_at');
  return oldest;
}

export async function lastFileAt(knex: Knex): Promise<number | undefined> {
  const newest = knex('settlement_files').where('status', 'current').orderBy('id', 'desc').limit(1);
  return (await newest.pluck<number[]>('recorded_at'))[0];
}
