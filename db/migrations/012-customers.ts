/** A customer's own limits, freezes and erasure; and whose cash a deposit is, and when and where it was handed over. */
import type { Knex } from 'knex';
import { folded } from './008-search';
import { moneyIn, type Spelling, spellingFor } from './spelling';

function tables({ int, key, date, strict }: Spelling): string[] {
  return [
    `alter table programs add column limits_per text not null default 'account' check (limits_per in ('account', 'customer'))`,
    'alter table accounts add column own_limits text',
    `alter table accounts add column frozen_at ${int}`,
    `alter table accounts add column erased_at ${int}`,
    `alter table calls add column limit_value ${int}`,
    `alter table calls add column limit_used ${int}`,

    `create table former_customers (
      account_reference ${key} not null,
      customer_reference ${key} not null,
      until_at ${int} not null
    ) ${strict}`,
    'create index former_customers_by_account on former_customers (account_reference, until_at)',
    `create index former_customers_by_folded on former_customers (${folded('customer_reference')})`,

    `alter table holds add column customer_reference ${key}`,
    `alter table holds add column cash_date ${date}`,
    `alter table holds add column store ${key}`,
    // Release 0.1 kept no earlier customer of an account, so its deposits go to today's.
    `update holds set customer_reference = (select customer_reference from accounts where reference = holds.account_reference),
      cash_date = coalesce(
        (select min(business_date) from calls c where c.request_key = holds.request_key and c.standing = 'binding' and c.outcome = 'approved'),
        (select min(concerns_date) from exceptions where deposit = holds.confirmation_id), business_date)`,
    'create index holds_by_cash_date on holds (cash_date)',
    'create index holds_by_store on holds (store, created_at) where store is not null',
  ];
}

function views(spelling: Spelling): Record<string, string> {
  const { time, nowMs } = spelling;
  const money = moneyIn(spelling);
  const age = `(${nowMs} - created_at) / 60000`;
  const earlierCall = 'select 1 from calls p where p.id < c.id and p.operation = c.operation';
  const isCount = `outcome in ('daily_count', 'weekly_count', 'monthly_count')`;
  const [ifCount, ifCents] = [
    (column: string) => `case when ${isCount} then ${column} end`,
    (column: string) => `case when not ${isCount} then ${column} end`,
  ];

  return {
    report_holds: `
      select id, confirmation_id, commit_confirmation_id, request_id, source_reference, program_number,
        account_reference, account_last4, customer_reference,
        ${money('coalesce(credited_cents, amount_cents)', 'amount')}, state, retailer,
        ${time('created_at')} as created_at, ${time('expires_at')} as expires_at, ${time('settled_at')} as settled_at,
        business_date, origin, sequence, payment_type, source_last4, dictionary, store, cash_date
      from holds`,

    report_open_holds: `
      select id, confirmation_id, source_reference, program_number, account_reference, account_last4,
        ${money('amount_cents', 'amount')}, retailer, ${time('created_at')} as created_at, ${time('expires_at')} as expires_at,
        ${age} as age_minutes,
        case when ${age} < 60 then 'under 1 hour' when ${age} < 240 then '1 to 4 hours'
          when ${age} < 1440 then '4 to 24 hours' else 'over 24 hours' end as age_band,
        business_date, store, payment_type
      from holds where state = 'held'`,

    report_balances: `
      select reference as account_reference, last4 as account_last4, customer_reference, program_number, status, kyc_status,
        ${money('posted_cents', 'posted')}, ${money('pending_cents', 'pending')},
        ${time('frozen_at')} as frozen_at, ${time('erased_at')} as erased_at
      from accounts`,

    // Payment types 2, 8 and 9 are checks and direct deposits. Anything else is taken to be cash.
    report_customer_cash: `
      select cash_date as business_date, customer_reference, count(distinct account_reference) as account_count,
        count(*) as deposit_count, ${money('cast(sum(credited_cents) as bigint)', 'cash')}
      from holds where state = 'committed' and coalesce(payment_type, 1) not in (2, 8, 9)
      group by cash_date, customer_reference`,

    // A commit or void that is tried again may have a new RequestID, so it is known by its deposit.
    report_calls: `
      select id, ${time('received_at')} as received_at, operation, request_id, original_id, outcome, detail, confirmation_id,
        source_reference, program_number, account_reference, target_last4 as account_last4, ${money('amount_cents', 'amount')}, business_date,
        case when standing = 'repeat' then 1
          when operation = 'Auth' then 0
          when exists (${earlierCall} and p.request_key = c.request_key and p.outcome = c.outcome) then 1
          when outcome not in ('invalid_parameter', 'commit_mismatch') and exists (
            ${earlierCall} and p.operation <> 'Auth' and p.confirmation_id = c.confirmation_id
              and p.outcome not in ('invalid_parameter', 'commit_mismatch')) then 1
          else 0 end as replay,
        ${money(ifCents('limit_value'), 'limit')}, ${money(ifCents('limit_used'), 'used')},
        ${ifCount('limit_value')} as limit_count, ${ifCount('limit_used')} as used_count
      from calls c`,
  };
}

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  for (const statement of tables(spelling)) await knex.raw(statement);
  for (const [name, query] of Object.entries(views(spelling))) {
    if (!spelling.postgres) await knex.raw(`drop view ${name}`);
    await knex.raw(`create ${spelling.postgres ? 'or replace ' : ''}view ${name} as ${query}`);
  }
}
