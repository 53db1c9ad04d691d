/** What leads to a page of a list. An ordinary deposit writes only at the end of these indexes, or not at all. */
import type { Knex } from 'knex';
import { spellingFor } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const { postgres } = spellingFor(knex);
  // SQLite ends every index with the id by itself.
  const index = (name: string, table: string, key: string, condition?: string) =>
    `create index ${name} on ${table} (${key}${postgres ? ', id' : ''}) ${condition ? `where ${condition}` : ''}`;
  const withId = (...[name, ...rest]: Parameters<typeof index>) =>
    postgres ? [`drop index ${name}`, index(name, ...rest)] : [];

  const statements = [
    ...withId('entries_by_date', 'entries', 'business_date'),
    ...withId('entries_by_account', 'entries', 'account_reference', `ledger_account = 'customer_funds'`),
    ...withId('exceptions_by_date', 'exceptions', 'business_date'),
    ...withId('exceptions_by_concerns_date', 'exceptions', 'concerns_date'),
    index('holds_by_date', 'holds', 'business_date'),
    index('calls_by_date', 'calls', 'business_date'),
    index('audit_by_day', 'audit', '(at / 86400000)'),
    // An expression, so that no query for one date of a program takes this index for the better one.
    ...['holds', 'calls', 'entries', 'exceptions'].map((table) =>
      index(`${table}_by_program`, table, `(program_number || '')`),
    ),

    index('holds_of_store', 'holds', `(store || '')`, 'store is not null'),
    index('holds_undone', 'holds', 'state', `state in ('voided', 'expired', 'reversed')`),
    index('holds_by_payment_type', 'holds', 'payment_type', 'payment_type <> 1'),
    `create index holds_long_lived on holds (account_reference, expires_at) where expires_at - created_at > 604800000`,
    // The postings that can name an account and have no entry of its funds.
    `create index entries_beside_funds on entries (id)
      where (ledger_account = 'write_offs' or (ledger_account = 'core_clearing' and kind = 'reversal'))`,
    `create index differences_open on differences (deposit) where status = 'open'`,
  ];
  for (const statement of statements) await knex.raw(statement);
}
