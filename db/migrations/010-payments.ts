/** Payments matched to files, and the partner's own account codes for the journal. It moves no money. */
import type { Knex } from 'knex';
import { moneyIn, replaceViews, type Spelling, spellingFor, sum } from './spelling';

function tables({ int, key, strict }: Spelling): string[] {
  return [
    `create table gl_accounts (ledger_account ${key} not null primary key, code text not null) ${strict}`,

    // Ids with commas between: those that it was recorded with, and those that it is matched to now.
    `alter table remittances add column recorded_file_ids text not null default ''`,
    `alter table remittances add column file_ids text not null default ''`,
    `alter table remittances add column matched_by text check (matched_by in ('name', 'amount'))`,

    // This follows from the remittances and the files, and `gdn verify` checks that it does.
    `create table payment_shares (
      reference ${key} not null,
      file_id ${int} not null,
      paid_cents ${int} not null,
      fee_cents ${int} not null,
      primary key (reference, file_id)
    ) ${strict}`,
    'create index payment_shares_by_file on payment_shares (file_id)',

    // It has a row until the remittances of earlier releases have been tried against their files.
    `create table payments_to_match (id ${int} primary key check (id = 1)) ${strict}`,
    'insert into payments_to_match select 1 where exists (select 1 from remittances)',
  ];
}

function views(spelling: Spelling): Record<string, string> {
  const { time, postgres } = spelling;
  const money = moneyIn(spelling);
  const files = `
    select f.*, coalesce(paid, 0) as paid, coalesce(kept, 0) as kept, coalesce(kept - f.fee_cents, 0) as fee_difference,
      case when status = 'current' then net_cents - coalesce(paid + kept, 0) else 0 end as outstanding
    from settlement_files f left join (
      select file_id, ${sum('paid_cents')} as paid, ${sum('fee_cents')} as kept from payment_shares group by file_id
    ) s on s.file_id = f.id`;
  const own = 'from payment_shares p where p.reference = r.reference';
  const fileIds = postgres
    ? `select string_agg(cast(file_id as text), ' ' order by file_id) ${own}`
    : `select group_concat(file_id, ' ') from (select file_id ${own} order by file_id)`;
  const unmatched = 'amount_cents + fee_cents - coalesce(matched, 0)';

  return {
    report_settlement_files: `
      select id, name, sha256, status, first_date, last_date, program_number, row_count, ${money('net_cents', 'net')},
        ${money('fee_cents', 'fee')}, ${time('recorded_at')} as recorded_at, recorded_by, replaced_by, note,
        ${money('paid', 'paid')}, ${money('kept', 'fee_kept')}, ${money('fee_difference', 'fee_difference')},
        ${money('outstanding', 'outstanding')},
        case when status <> 'current' then null
          when outstanding = 0 then case when fee_difference = 0 then 'paid' else 'fee_differs' end
          when paid + kept = 0 then 'unpaid' when outstanding > 0 then 'short' else 'overpaid' end as payment
      from (${files}) files where status <> 'loading'`,

    report_remittances: `
      select r.reference, business_date, ${money('amount_cents', 'amount')}, ${money('fee_cents', 'fee')},
        (${fileIds}) as file_ids, case when matched is not null then matched_by end as matched_by,
        ${money('coalesce(matched, 0)', 'matched')}, ${money(unmatched, 'unmatched')},
        ${money('files_outstanding', 'files_outstanding')}, ${money('files_fee', 'files_fee')},
        ${money('files_fee_difference', 'fee_difference')},
        case when matched is null then 'unmatched' when ${unmatched} <> 0 then 'partly_matched'
          when most > 0 then 'short' when fewest < 0 then 'overpaid'
          when fee_differs > 0 then 'fee_differs' else 'matched' end as status
      from remittances r left join (
        select reference, ${sum('p.paid_cents + p.fee_cents')} as matched, ${sum('outstanding')} as files_outstanding,
          ${sum('files.fee_cents')} as files_fee, ${sum('fee_difference')} as files_fee_difference,
          max(outstanding) as most, min(outstanding) as fewest, max(abs(fee_difference)) as fee_differs
        from payment_shares p join (${files}) files on files.id = p.file_id group by reference
      ) m on m.reference = r.reference`,
  };
}

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  for (const statement of tables(spelling)) await knex.raw(statement);
  await replaceViews(knex, views(spelling));
}
