/** What the readiness probe writes to, a note that 0.1's rows have yet to be masked, and a way past append-only closed. */
import type { Knex } from 'knex';
import { spellingFor } from './spelling';

/** SQLite's REPLACE deletes the row in its way without running delete triggers. */
function noReplace(table: string, clash: string): string {
  return `create trigger ${table}_no_replace before insert on ${table}
    when exists (select 1 from ${table} where id = new.id) ${clash}
    begin select raise(abort, '${table} is append-only'); end`;
}

export async function up(knex: Knex): Promise<void> {
  const { key, strict, postgres } = spellingFor(knex);
  const samePosting =
    'or exists (select 1 from entries where posting_id = new.posting_id and line = new.line)';
  const statements = [
    `create table write_probe (id integer primary key, filler text not null) ${strict}`,
    `insert into write_probe values (1, '')`,
    // The steps of an upgrade that need the data key, which a migration does not have.
    `create table keyed_steps (name ${key} not null primary key) ${strict}`,
    `insert into keyed_steps select 'mask' where exists (select 1 from calls) or exists (select 1 from settlement_lines) or exists (select 1 from inbox)`,
    ...(postgres ? [] : [noReplace('entries', samePosting), noReplace('audit', '')]),
  ];
  for (const statement of statements) await knex.raw(statement);
}
