/** A balance is the sum of the daily totals, so nothing is kept through each date. */
import type { Knex } from 'knex';
import { moneyIn, replaceViews, spellingFor, sum } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  const money = moneyIn(spelling);
  await replaceViews(knex, {
    report_trial_balance: `
      select ledger_account, ${money(sum('debit_cents'), 'debit')}, ${money(sum('credit_cents'), 'credit')},
        ${money(sum('debit_cents - credit_cents'), 'balance')}
      from (
        select ledger_account, debit_cents, credit_cents from journal_totals
        union all select ledger_account, debit_cents, credit_cents from entries
        where id > (select entry_id from totals_mark) and id <= (select max(id) from entries)
      ) parts group by ledger_account having sum(debit_cents + credit_cents) <> 0`,
  });
  await knex.raw('drop table running_totals');
  for (const name of ['journal', 'settlement', 'retailer', 'decline'])
    await knex.raw(`drop table ${name}_totals_to_date`);
}
