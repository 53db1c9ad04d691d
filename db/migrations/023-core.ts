/** Accounts that the partner's core gives, postings and their tie-out, and the record of restores. */
import type { Knex } from 'knex';
import { moneyIn, replaceViews, spellingFor } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  const { int, key, date, serial, strict, time, postgres } = spelling;
  const money = moneyIn(spelling);
  const statements = [
    `alter table programs add column accounts_from text not null default 'import' check (accounts_from in ('import', 'core'))`,
    `alter table programs add column stand_in_max_cents ${int} check (stand_in_max_cents >= 0)`,
    'alter table accounts add column core_approved_last4 text',
    `alter table holds add column stand_in ${int} not null default 0`,
    `alter table holds add column core_balance_cents ${int}`,
    'create index holds_stood_in on holds (account_reference, created_at) where stand_in = 1',
    `alter table entries add column core_id ${key}`,
    'create unique index entries_by_core_id on entries (core_id, line) where core_id is not null',

    `create table core_files (
      id ${serial},
      status text not null check (status in ('loading', 'current', 'replaced')),
      business_date ${date} not null,
      name text not null,
      row_count ${int} not null,
      net_cents ${int} not null,
      through_at ${int} not null,
      worked_at ${int},
      recorded_by text not null
    ) ${strict}`,
    `create unique index core_files_by_date on core_files (business_date) where status = 'current'`,
    `create table core_lines (
      file_id ${int} not null,
      line ${int} not null,
      posting_id ${key} not null,
      confirmation_id ${key} not null,
      account_reference ${key} not null,
      cents ${int} not null,
      source_reference text,
      customer_reference text,
      program_number text,
      primary key (file_id, line)
    ) ${postgres ? '' : 'strict, without rowid'}`,
    'create index core_lines_by_deposit on core_lines (confirmation_id)',

    // A backup has a row with no `restored_at`, by which it is known when it is put to use.
    `create table restores (
      id ${serial},
      backup_at ${int} not null,
      restored_at ${int},
      first_number ${int},
      confirmed_at ${int},
      confirmed_by text,
      note text
    ) ${strict}`,
    `alter table uptime add column logged_audit_id ${int} not null default 0`,
    'update uptime set logged_audit_id = coalesce((select max(id) from audit), 0)',
  ];
  for (const statement of statements) await knex.raw(statement);

  const ofHold = (column: string) =>
    `(select h.${column} from holds h where h.confirmation_id = e.confirmation_id) as ${column}`;
  await replaceViews(knex, {
    report_holds: `
      select id, confirmation_id, commit_confirmation_id, request_id, source_reference, program_number,
        account_reference, account_last4, customer_reference,
        ${money('coalesce(receipt_cents, amount_cents)', 'amount')}, state, retailer,
        ${time('created_at')} as created_at, ${time('expires_at')} as expires_at, ${time('settled_at')} as settled_at,
        business_date, origin, sequence, payment_type, source_last4, dictionary, store, cash_date,
        ${money(`case when state = 'committed' then credited_cents else 0 end`, 'credited')}, ${money('reversed_cents', 'reversed')},
        stand_in
      from holds`,
    report_postings: `
      select id, coalesce(core_id, posting_id || ':' || (debit_cents + credit_cents)) as posting_id, confirmation_id,
        account_reference, ${money('debit_cents - credit_cents', 'amount')}, ${ofHold('source_reference')},
        ${ofHold('customer_reference')}, program_number, ${time('posted_at')} as posted_at, business_date
      from entries e where kind in ('deposit', 'reversal') and ledger_account = 'green_dot_receivable'`,
    report_core_files: `
      select id, business_date, name, status, row_count, ${money('net_cents', 'net')},
        ${time('through_at')} as recorded_at, recorded_by
      from core_files where status <> 'loading'`,
    report_restores: `
      select id, ${time('backup_at')} as backup_at, ${time('restored_at')} as restored_at,
        ${time('confirmed_at')} as confirmed_at, confirmed_by, note
      from restores where restored_at is not null`,
  });
}
