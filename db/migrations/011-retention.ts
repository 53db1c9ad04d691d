/** How far the feed has been pruned, and an index that leads straight to the calls that may go. */
import type { Knex } from 'knex';
import { spellingFor } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const { int, strict } = spellingFor(knex);
  const statements = [
    // One row, once an event has been removed. `place` and `event_id` are of the last such event in the feed.
    `create table pruned_feed (
      id integer primary key check (id = 1),
      place ${int} not null,
      event_id text not null,
      latest_at ${int} not null,
      removed_count ${int} not null
    ) ${strict}`,
    // Only a repeat pays for this index, and no run has to read the calls that are kept for ever.
    `create index calls_repeated on calls (received_at, id) where standing = 'repeat'`,
  ];
  for (const statement of statements) await knex.raw(statement);
}
