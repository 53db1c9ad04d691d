/** What search and an account's page look things up by. A call that has a hold is in none of these indexes. */
import type { Knex } from 'knex';
import { spellingFor } from './spelling';

const MARKS = [...' -_./:#,'];

/** Search has its own copy of this expression, which must stay the same for the indexes to serve it. */
export const folded = (column: string) =>
  `upper(${MARKS.reduce((text, mark) => `replace(${text}, '${mark}', '')`, column)})`;

export async function up(knex: Knex): Promise<void> {
  const { key, postgres } = spellingFor(knex);
  const statements = [
    `create table account_names (
      account_reference ${key} not null primary key,
      full_key ${key} not null,
      last_key ${key} not null
    ) ${postgres ? '' : 'strict, without rowid'}`,
    'create index account_names_by_full on account_names (full_key)',
    'create index account_names_by_last on account_names (last_key)',
    `insert into keyed_steps select 'names' where exists (select 1 from accounts)`,

    `create index accounts_by_folded_reference on accounts (${folded('reference')})`,
    `create index accounts_by_folded_customer on accounts (${folded('customer_reference')})`,
    'create index account_numbers_by_last4 on account_numbers (last4)',
    `create index calls_without_hold_by_account on calls (account_reference, id)
      where confirmation_id is null and account_reference is not null`,
    `create index calls_without_account on calls (target_last4, id)
      where confirmation_id is null and account_reference is null`,
    'create index exceptions_by_account on exceptions (account_reference)',
    'create index exceptions_without_account on exceptions (account_last4) where account_reference is null',
    // Release 0.1 named the account only as the subject.
    'create index audit_by_account on audit (coalesce(account_reference, subject))',
  ];
  for (const statement of statements) await knex.raw(statement);
}
