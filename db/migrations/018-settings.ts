/** The rest of the shared settings, what a program sends of its customers, who made each token, and the masks on record. */
import type { Knex } from 'knex';
import { spellingFor } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const { int, key, strict, postgres } = spellingFor(knex);
  const tilde = postgres ? `strpos(rest, '~')` : `instr(rest, '~')`;
  const maskedSources = ['holds', 'calls', 'exceptions', 'settlement_lines'].map(
    (table) => `select source_reference as rest from ${table} where source_reference like '%****%~%'`,
  );
  const statements = [
    // Each is null until a node starts, since only the nodes know what they were given.
    `alter table ledger_settings add column late_commit text check (late_commit in ('decline', 'honor'))`,
    `alter table ledger_settings add column void_window_ms ${int}`,
    'alter table ledger_settings add column store_key text',
    'alter table ledger_settings add column response_codes text',
    `alter table ledger_settings add column barcode_lifetime_ms ${int}`,
    // Only the audit tells a threshold that was turned off from one that was never set.
    `alter table ledger_settings add column approval_off ${int} not null default 0`,
    `update ledger_settings set approval_off = 1
      where approval_above_cents is null and exists (select 1 from audit where action = 'approval_threshold.set')`,

    `alter table programs add column customer_fields text not null default 'ssn,dob,address,phone,license,middle_name'`,

    'alter table tokens add column maker text',
    `update tokens set maker = (select min(principal) from audit where action = 'token.create' and subject = tokens.name)`,

    // The part of its hash that each mask in a source reference shows.
    `create table masked_numbers (tag ${key} not null primary key) ${strict}`,
    `with recursive rests (rest) as (
      select rest from (${maskedSources.join(' union ')}) sources
      union select substr(rest, ${tilde} + 1) from rests where ${tilde} > 0
    ) insert into masked_numbers select distinct substr(rest, ${tilde} + 1, 8) from rests where ${tilde} > 0`,

    // Release 0.1 left old copies of rows in the file's free space, where erasure cannot reach them.
    `insert into keyed_steps select 'compact' from gdn_migrations born, gdn_migrations later
      where born.name = '001-tables' and later.name = '005-safeguards' and born.batch < later.batch`,
  ];
  for (const statement of statements) await knex.raw(statement);
}
