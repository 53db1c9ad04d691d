/** The tables are private to the service. Times are milliseconds since the epoch, and money is cents. */
import type { Knex } from 'knex';
import { type Spelling, spellingFor } from './spelling';

function tables({ int, key, date, serial, strict, postgres }: Spelling): string[] {
  const amount = (name: string) => `${name} ${int} check (${name} >= 0)`;
  const total = (name: string) => `${name} ${int} not null default 0 check (${name} >= 0)`;
  const periods = (columns: (period: string) => string) =>
    ['daily', 'weekly', 'monthly'].map(columns).join(',\n');

  return [
    // The database's own keys, once for each data key that may open them.
    `create table wrapped_keys (
      id ${serial},
      wrapped text not null,
      created_at ${int} not null
    ) ${strict}`,

    `create table programs (
      number ${key} not null primary key,
      status text not null check (status in ('active', 'blocked')),
      ${amount('min_cents')},
      ${amount('max_cents')},
      ${amount('max_balance_cents')},
      ${periods((period) => `${amount(`${period}_count`)}, ${amount(`${period}_cents`)}`)},
      payment_types text,
      balance text not null check (balance in ('shown', 'hidden')),
      check (min_cents <= max_cents)
    ) ${strict}`,

    `create table accounts (
      reference ${key} not null primary key,
      program_number ${key} not null references programs,
      status text not null,
      kyc_status text,
      last4 text not null,
      customer_reference ${key} not null,
      customer text not null,
      ${amount('opening_cents')},
      ${total('posted_cents')},
      ${total('pending_cents')},
      ${periods((period) => ['since', 'count', 'cents'].map((part) => total(`${period}_${part}`)).join(', '))}
    ) ${postgres ? 'with (fillfactor = 80)' : strict}`,
    'create index accounts_by_customer on accounts (customer_reference)',

    `create table account_numbers (
      number_hash ${key} not null,
      program_number ${key} not null,
      account_reference ${key} not null references accounts,
      last4 text not null,
      primary key (number_hash, program_number)
    ) ${postgres ? '' : 'strict, without rowid'}`,
    'create index account_numbers_by_account on account_numbers (account_reference)',

    `create table holds (
      id ${serial},
      confirmation_id ${key} not null unique,
      origin text not null,
      request_id text,
      request_key text,
      account_reference ${key} not null references accounts,
      account_last4 text not null,
      program_number ${key} not null,
      amount_cents ${int} not null check (amount_cents > 0),
      credited_cents ${int} check (credited_cents > 0),
      payment_type ${int},
      source_reference ${key},
      source_hash text,
      source_last4 text,
      state text not null check (state = 'held' or state = 'committed' or state = 'voided' or state = 'expired' or state = 'reversed'),
      sequence ${int} not null,
      created_at ${int} not null,
      expires_at ${int} not null,
      settled_at ${int},
      credited_at ${int},
      business_date ${date} not null,
      commit_outcome text,
      commit_confirmation_id ${key},
      retailer text,
      dictionary text,
      replayed_at ${int},
      void_seen_at ${int},
      check ((state = 'committed' or state = 'reversed') = (credited_cents is not null))
    ) ${strict}`,
    `create index holds_open on holds (expires_at) where state = 'held'`,
    'create index holds_by_account on holds (account_reference, created_at)',
    'create index holds_by_source on holds (source_reference) where source_reference is not null',
    'create unique index holds_by_commit on holds (commit_confirmation_id) where commit_confirmation_id is not null',
    // Where we never had the hold, the source reference is all that keeps two credits from being one deposit's.
    `create unique index holds_by_finance on holds (source_reference) where origin = 'finance'`,

    // A posting's identifier names its cause, such as deposit:<ConfirmationID>, so the unique key allows one each.
    `create table entries (
      id ${serial},
      posting_id ${key} not null,
      line ${int} not null,
      kind text not null,
      ledger_account ${key} not null,
      account_reference ${key},
      program_number ${key},
      confirmation_id ${key},
      debit_cents ${int} not null check (debit_cents >= 0),
      credit_cents ${int} not null check (credit_cents >= 0),
      memo text,
      posted_at ${int} not null,
      business_date ${date} not null,
      unique (posting_id, line),
      check ((debit_cents = 0) <> (credit_cents = 0))
    ) ${strict}`,
    `create index entries_by_account on entries (account_reference) where ledger_account = 'customer_funds'`,
    'create index entries_by_date on entries (business_date)',

    `create table calls (
      id ${serial},
      operation text not null,
      received_at ${int} not null,
      business_date ${date} not null,
      request_id ${key},
      original_id ${key},
      request_key ${key},
      standing text not null,
      outcome ${key} not null,
      detail text,
      confirmation_id ${key},
      account_reference ${key},
      program_number ${key},
      target_hash text,
      target_last4 text,
      source_reference ${key},
      amount_cents ${int}
    ) ${strict}`,
    'create index calls_by_key on calls (request_key, standing)',
    // Every index costs each call a page of the log, so an approved Auth, which its key already finds, is in no other.
    `create index calls_by_hold on calls (confirmation_id) where operation <> 'Auth' and confirmation_id is not null`,
    `create index calls_of_voids on calls (request_id) where operation = 'AuthVoid'`,
    'create index calls_without_hold on calls (source_reference) where confirmation_id is null',

    `create table exceptions (
      id ${serial},
      event_key ${key} not null unique,
      kind text not null,
      status text not null default 'open' check (status in ('open', 'resolved')),
      confirmation_id ${key},
      request_id ${key},
      account_reference ${key},
      account_last4 text,
      program_number ${key},
      source_reference ${key},
      ${amount('amount_cents')},
      difference_cents ${int},
      detail text,
      advice text not null,
      created_at ${int} not null,
      business_date ${date} not null,
      resolution text,
      resolved_at ${int},
      resolved_by text,
      note text,
      check ((status = 'resolved') = (note is not null))
    ) ${strict}`,
    `create index exceptions_open on exceptions (kind) where status = 'open'`,
    'create index exceptions_by_deposit on exceptions (confirmation_id)',
    'create index exceptions_by_source on exceptions (source_reference)',

    `create table audit (
      id ${serial},
      at ${int} not null,
      actor text not null,
      action text not null,
      subject text not null,
      detail text not null
    ) ${strict}`,

    // The outbox. `position` is the feed's order on PostgreSQL, where ids do not commit in order.
    `create table events (
      id ${serial},
      event_id text not null,
      type text not null,
      body text not null,
      created_at ${int} not null,
      position ${int},
      status text not null default 'pending',
      attempts ${int} not null default 0,
      first_attempt_at ${int},
      next_attempt_at ${int} not null default 0,
      last_error text
    ) ${strict}`,
    `create index events_due on events (next_attempt_at, id) where status = 'pending'`,
    `create index events_failed on events (id) where status = 'failed'`,
    ...(postgres
      ? [
          'create unique index events_by_position on events (position) where position is not null',
          'create index events_unplaced on events (id) where position is null',
        ]
      : []),

    `create table inbox (
      event_identifier ${key} not null primary key,
      received_at ${int} not null
    ) ${strict}`,

    `create table settlement_files (
      id ${serial},
      digest ${key} not null unique,
      name text not null,
      row_count ${int} not null,
      net_cents ${int} not null,
      fee_cents ${int} not null,
      recorded_at ${int} not null
    ) ${strict}`,
    `create table settlement_days (
      business_date ${date} not null,
      file_id ${int} not null references settlement_files,
      primary key (business_date, file_id)
    ) ${strict}`,
    // The first line of any file that listed each deposit or reversal.
    `create table settlement_lines (
      deposit ${key} not null,
      type text not null,
      file_id ${int} not null,
      line ${int} not null,
      primary key (deposit, type)
    ) ${postgres ? '' : 'strict, without rowid'}`,
  ];
}

function appendOnly(table: string, { postgres }: Spelling): string[] {
  if (postgres) {
    return [
      `create trigger ${table}_append_only before update or delete or truncate on ${table} for each statement execute function refuse_change()`,
    ];
  }
  return ['update', 'delete'].map(
    (change) =>
      `create trigger ${table}_no_${change} before ${change} on ${table} begin select raise(abort, '${table} is append-only'); end`,
  );
}

const REFUSE_CHANGE = `create function refuse_change() returns trigger language plpgsql
  as $$ begin raise exception '% is append-only', tg_table_name; end $$`;

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  const statements = [
    ...tables(spelling),
    ...(spelling.postgres ? [REFUSE_CHANGE] : []),
    ...['entries', 'audit'].flatMap((table) => appendOnly(table, spelling)),
  ];
  for (const statement of statements) await knex.raw(statement);
}
