/** The audit gains the values before and after each change, and the account that it concerns. */
import type { Knex } from 'knex';
import { spellingFor } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const { key, time, postgres } = spellingFor(knex);
  const statements = [
    'alter table audit add column before_values text',
    'alter table audit add column after_values text',
    `alter table audit add column account_reference ${key}`,
    // PostgreSQL can add columns to a view in place, which keeps the partner's grants and views on it.
    ...(postgres ? [] : ['drop view report_audit']),
    `create ${postgres ? 'or replace' : ''} view report_audit as
      select id, ${time('at')} as changed_at, actor, action, subject, detail,
        before_values as "before", after_values as "after", account_reference from audit`,
  ];
  for (const statement of statements) await knex.raw(statement);
}
