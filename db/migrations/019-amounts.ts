/** A deposit's receipt and reversals, the time of its cash, when an account was added, and what a file corrects. */
import type { Knex } from 'knex';
import { moneyIn, replaceViews, type Spelling, spellingFor, sum } from './spelling';

function amounts({ int, postgres }: Spelling): string[] {
  const greatest = postgres ? 'greatest' : 'max';
  const listed = `select max(cents) from settlement_lines l join settlement_files f on f.id = l.file_id
    where l.deposit = x.deposit and f.status = 'current'`;
  return [
    `alter table holds add column receipt_cents ${int} check (receipt_cents > 0)`,
    `alter table holds add column reversed_cents ${int} not null default 0`,
    `update holds set reversed_cents = taken.cents from (
      select confirmation_id, ${sum('credit_cents')} as cents from entries
      where kind = 'reversal' and ledger_account = 'green_dot_receivable' group by confirmation_id
    ) taken where taken.confirmation_id = holds.confirmation_id`,
    // Where no commit matched an Auth, the call or the line that finance first credited tells of the receipt.
    `update holds set receipt_cents = nullif(told.cents, 0) from (
      select deposit, ${greatest}(coalesce(resolved_cents, 0),
        coalesce(case basis when 'call' then amount_cents else (${listed}) end, 0)) as cents
      from exceptions x where id in (select min(id) from exceptions where resolution = 'credit' group by deposit)
    ) told where told.deposit = holds.confirmation_id and credited_cents is not null
      and (origin = 'finance' or commit_answer is null)`,
  ];
}

/** A deposit that has no Auth is timed by the first call that told of it, or else by the end of its cash date. */
function timesOfCash({ postgres }: Spelling): string[] {
  const least = postgres ? 'least' : 'min';
  const midnight = postgres
    ? `cast(cash_date - date '1970-01-01' as bigint) * 86400000`
    : `cast(strftime('%s', cash_date) as integer) * 1000`;
  // Over an hour early, so that it is within the date on either side of a change of the clocks.
  const endOfDate = `${midnight} + 82799999 - coalesce((select day_shift_ms from ledger_settings), 0)`;
  const firstCall = `select min(x.created_at) from exceptions x where x.deposit = holds.confirmation_id and x.request_id is not null`;
  const usage = ['daily', 'weekly', 'monthly'].map((period) => {
    const counted = `from holds where account_reference = accounts.reference and created_at > accounts.${period}_since
      and state in ('held', 'committed')`;
    return `${period}_count = (select count(*) ${counted}),
      ${period}_cents = (select ${sum('coalesce(credited_cents, amount_cents)')} ${counted})`;
  });
  return [
    `update holds set created_at = ${least}(created_at, coalesce((${firstCall}), ${endOfDate}), ${endOfDate} + 3600000)
      where origin = 'finance'`,
    `update holds set expires_at = created_at where origin = 'finance'`,
    `update accounts set ${usage.join(', ')} where reference in (select account_reference from holds where origin = 'finance')`,
  ];
}

function history({ int }: Spelling): string[] {
  return [
    `alter table accounts add column created_at ${int} not null default 0`,
    `update accounts set created_at = added.at from (
      select coalesce(account_reference, subject) as reference, min(at) as at from audit where action = 'account.add' group by 1
    ) added where added.reference = accounts.reference`,

    `alter table settlement_files add column corrects text not null default '[]'`,
    // How much of the file's outstanding amount concerns other days than those that the payment was for.
    `alter table payment_shares add column elsewhere_cents ${int} not null default 0`,
    'insert into payments_to_match select 1 where exists (select 1 from remittances) on conflict do nothing',
  ];
}

function views(spelling: Spelling): Record<string, string> {
  const { time, postgres } = spelling;
  const money = moneyIn(spelling);
  const own = 'from payment_shares p where p.reference = r.reference';
  const fileIds = postgres
    ? `select string_agg(cast(file_id as text), ' ' order by file_id) ${own}`
    : `select group_concat(file_id, ' ') from (select file_id ${own} order by file_id)`;
  const unmatched = 'amount_cents + fee_cents - coalesce(matched, 0)';
  const outstanding = 'f.outstanding_cents - p.elsewhere_cents';
  return {
    report_holds: `
      select id, confirmation_id, commit_confirmation_id, request_id, source_reference, program_number,
        account_reference, account_last4, customer_reference,
        ${money('coalesce(receipt_cents, amount_cents)', 'amount')}, state, retailer,
        ${time('created_at')} as created_at, ${time('expires_at')} as expires_at, ${time('settled_at')} as settled_at,
        business_date, origin, sequence, payment_type, source_last4, dictionary, store, cash_date,
        ${money(`case when state = 'committed' then credited_cents else 0 end`, 'credited')}, ${money('reversed_cents', 'reversed')}
      from holds`,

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
        select reference, ${sum('p.paid_cents + p.fee_cents')} as matched, ${sum(outstanding)} as files_outstanding,
          ${sum('f.fee_cents')} as files_fee, ${sum('f.fee_difference_cents')} as files_fee_difference,
          max(${outstanding}) as most, min(${outstanding}) as fewest, max(abs(f.fee_difference_cents)) as fee_differs
        from payment_shares p join report_settlement_files f on f.id = p.file_id group by reference
      ) m on m.reference = r.reference`,
  };
}

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  for (const statement of [...amounts(spelling), ...timesOfCash(spelling), ...history(spelling)])
    await knex.raw(statement);
  await replaceViews(knex, views(spelling));
}
