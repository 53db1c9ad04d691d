/** Saved layouts, the places that files come from, and Green Dot's lines of the bank statement. */
import type { Knex } from 'knex';
import { moneyIn, replaceViews, spellingFor } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  const { int, key, date, serial, strict, time } = spelling;
  const statements = [
    `create table layouts (name ${key} not null primary key, layout text not null, saved_at ${int} not null, saved_by text not null) ${strict}`,
    `create table sources (
      name ${key} not null primary key,
      kind text not null,
      url text not null,
      pattern text not null,
      layout ${key},
      payer text,
      program_number text,
      sealed_key text,
      host_key text,
      first_date ${date},
      days_back ${int} not null,
      due_days ${int} not null,
      added_at ${int} not null,
      looked_at ${int},
      problem text,
      leased_until ${int} not null default 0
    ) ${strict}`,
    // A source's files outlive it, so that one which is added again takes none of them twice.
    `create table source_files (
      id ${serial},
      source ${key} not null,
      kind text not null,
      name_key ${key} not null,
      name text not null,
      version text not null,
      sha256 text,
      business_date ${date},
      status text not null check (status in ('taken', 'waiting', 'skipped', 'superseded')),
      detail text not null,
      seen_at ${int} not null
    ) ${strict}`,
    'create index source_files_by_name on source_files (source, name_key)',
    `create table bank_lines (
      id ${serial},
      business_date ${date} not null,
      cents ${int} not null,
      format text not null,
      account_last4 text,
      bank_reference text,
      text_key text not null,
      reference ${key} not null unique,
      file_name text not null,
      reason text,
      typed_reference text,
      is_withdrawn ${int} not null,
      dismissed_by text,
      note text
    ) ${strict}`,
    'create index bank_lines_by_date on bank_lines (business_date)',
    `create table overdue_notices (subject ${key} not null primary key) ${strict}`,
  ];
  for (const statement of statements) await knex.raw(statement);
  await replaceViews(knex, {
    report_source_files: `
      select id, source, kind, name, business_date, status, detail, ${time('seen_at')} as seen_at from source_files`,
    report_bank_lines: `
      select id, business_date, ${moneyIn(spelling)('cents', 'amount')}, bank_reference, account_last4, file_name,
        case when exists (select 1 from remittances r where r.reference = b.reference) then 'booked'
          when dismissed_by is not null then 'dismissed' else 'open' end as status,
        reference, reason, dismissed_by, note
      from bank_lines b`,
  });
}
