/** The outbox for those who poll. */
import type { KeyedStore } from '../security/keyed-store';
import type { Database } from '../store/database';
import { InputError } from '../support/errors';
import { bodyOf } from './outbox';

/** The cursor names an event that this database does not have, as after a restore from backup. */
export class StaleCursor extends InputError {}

export const START_CURSOR = '0';
export const CURSOR_PATTERN = /^(0|[1-9]\d{0,14}\.[\da-f]{8})$/;

interface Row {
  place: number;
  event_id: string;
  type: string;
  body: string;
}

const cursorOf = ({ place, event_id: id }: Row) => `${place}.${id.slice(0, 8)}`;

/**
 * PostgreSQL hands out ids in one order and commits them in another, so a cursor on ids would skip
 * the slow ones. An event gets its place in the feed only once it is committed, from one reader at a time.
 */
async function placeEvents(database: Database, limit: number): Promise<void> {
  if (!(await database.knex('events').whereNull('position').orderBy('id').first('id'))) return;
  await database.write(async (transaction) => {
    await transaction.lock(['feed']);
    await transaction.knex.raw(
      `with unplaced as materialized (select id from events where position is null order by id limit ? for update skip locked),
        placed as (select id, row_number() over (order by id) + (select coalesce(max(position), 0) from events) as position from unplaced)
      update events set position = placed.position from placed where events.id = placed.id`,
      [limit],
    );
  });
}

export async function readFeed(
  { database, vault }: KeyedStore,
  after: string,
  limit: number,
): Promise<{ data: object[]; next_cursor: string }> {
  // SQLite has one writer, so its ids are already in the order of their commits.
  const column = database.dialect === 'postgres' ? 'position' : 'id';
  if (column === 'position') await placeEvents(database, limit);

  const rows = await database
    .knex('events')
    .select<Row[]>({ place: column }, 'event_id', 'type', 'body')
    .where(column, '>=', Number(after.split('.')[0]))
    .orderBy(column)
    .limit(limit + 1);
  const anchor = after === START_CURSOR ? null : rows.shift();
  if (anchor !== null && (!anchor || cursorOf(anchor) !== after)) {
    throw new StaleCursor(
      'This database does not have the event that the cursor names; it may have been restored from a backup. Start again without a cursor, and skip the ids that you have.',
    );
  }
  const page = rows.slice(0, limit);
  const last = page.at(-1);
  return {
    data: page.map((row) => ({ ...(JSON.parse(bodyOf(vault, row)) as object), cursor: cursorOf(row) })),
    next_cursor: last ? cursorOf(last) : after,
  };
}
