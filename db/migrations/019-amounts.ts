/** A deposit's amount is its receipt's, with what is credited and what was taken back beside it. */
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

function views(spelling: Spelling): Record<string, string> {
  const { time } = spelling;
  const money = moneyIn(spelling);
  return {
    report_holds: `
      select id, confirmation_id, commit_confirmation_id, request_id, source_reference, program_number,
        account_reference, account_last4, customer_reference,
        ${money('coalesce(receipt_cents, amount_cents)', 'amount')}, state, retailer,
        ${time('created_at')} as created_at, ${time('expires_at')} as expires_at, ${time('settled_at')} as settled_at,
        business_date, origin, sequence, payment_type, source_last4, dictionary, store, cash_date,
        ${money(`case when state = 'committed' then credited_cents else 0 end`, 'credited')}, ${money('reversed_cents', 'reversed')}
      from holds`,
  };
}

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  for (const statement of [...amounts(spelling), ...timesOfCash(spelling)]) await knex.raw(statement);
  await replaceViews(knex, views(spelling));
}
