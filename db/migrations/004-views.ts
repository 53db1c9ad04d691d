/** The views that release 0.2 adds or corrects. A view only ever gains columns, at its end. */
import type { Knex } from 'knex';
import { moneyIn, replaceViews, type Spelling, spellingFor, sum } from './spelling';

function views(spelling: Spelling): Record<string, string> {
  const { time, postgres } = spelling;
  const money = moneyIn(spelling);
  const dateOf = (ms: string) =>
    postgres
      ? `date '1970-01-01' + cast((${ms}) / 86400000 as integer)`
      : `date((${ms}) / 1000, 'unixepoch')`;
  const noText = postgres ? 'cast(null as text) collate "C"' : 'null';

  return {
    report_exceptions: `
      select id, kind, status, confirmation_id, ${money('amount_cents', 'amount')}, ${money('difference_cents', 'difference')},
        ${time('created_at')} as created_at, business_date, request_id, source_reference, program_number, account_reference,
        account_last4, detail, advice, resolution, ${time('resolved_at')} as resolved_at, resolved_by, note,
        concerns_date, ${money('ours_cents', 'ours')}, ${money('theirs_cents', 'theirs')},
        ${money('written_off_cents', 'written_off')}, basis, ${money('resolved_cents', 'resolved')}
      from exceptions`,

    // The figures are summed afresh. Only the status is the stored one, and only while it is of these figures.
    report_differences: `
      select f.deposit, coalesce(h.confirmation_id, f.confirmation_id) as confirmation_id,
        coalesce(h.source_reference, f.source_reference) as source_reference,
        ${money('ours', 'ours')}, ${money('theirs', 'theirs')}, ${money('written_off', 'written_off')},
        ${money('ours - written_off - theirs', 'difference')},
        case when d.ours_cents = ours and d.theirs_cents = theirs and d.written_off_cents = written_off then d.status
          when parts = 1 and d.deposit is null and h.state = 'committed' then 'in_transit' else 'open' end as status,
        coalesce(d.business_date, h.business_date, f.business_date) as business_date, h.program_number, h.account_reference,
        (select min(id) from exceptions x where x.deposit = f.deposit and x.status || '' = 'open' and x.basis = 'files') as exception_id
      from (
        select deposit, ${sum('ours')} as ours, ${sum('theirs')} as theirs, ${sum('written_off')} as written_off, count(*) as parts,
          min(confirmation_id) as confirmation_id, min(source_reference) as source_reference, max(business_date) as business_date
        from (
          select confirmation_id as deposit, credited_cents as ours, 0 as theirs, 0 as written_off,
            ${noText} as confirmation_id, ${noText} as source_reference, business_date
          from holds where state = 'committed'
          union all
          select deposit, 0, cents, 0, confirmation_id, source_reference, coalesce(last_date, ${dateOf('recorded_at')})
          from settlement_lines join settlement_files on id = file_id where status = 'current'
          union all
          select deposit, 0, 0, cents, confirmation_id, source_reference, concerns_date
          from write_offs join exceptions on id = exception_id
        ) parts group by deposit having sum(ours) - sum(written_off) - sum(theirs) <> 0
      ) f left join holds h on h.confirmation_id = f.deposit left join differences d on d.deposit = f.deposit`,

    report_proof: `
      select id, line, ${money('cents', 'amount')} from (
        select id, line, ${sum('cents')} as cents from (
          select 1 as id, 'unpaid' as line, net_cents as cents from settlement_files where status = 'current'
          union all select 1, 'unpaid', -amount_cents - fee_cents from remittances
          union all select case status when 'in_transit' then 2 when 'open' then 3 else 4 end, status, difference_cents from report_differences
          ${['unpaid', 'in_transit', 'open', 'accepted'].map((line, index) => `union all select ${index + 1}, '${line}', 0`).join(' ')}
        ) parts group by id, line
      ) lines`,

    report_settlement_files: `
      select id, name, sha256, status, first_date, last_date, program_number, row_count, ${money('net_cents', 'net')},
        ${money('fee_cents', 'fee')}, ${time('recorded_at')} as recorded_at, recorded_by, replaced_by, note
      from settlement_files where status <> 'loading'`,
  };
}

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  await replaceViews(knex, views(spelling));
}
