/** Finance's views. Their names and columns are a promise, the same on both databases: see docs/finance/reports.md. */
import type { Knex } from 'knex';
import { type Spelling, spellingFor } from './spelling';

function views({ time, dollars, nowMs, nextDay }: Spelling): Record<string, string> {
  /** A column of cents, and its dollars beside it. */
  const money = (cents: string, name: string) =>
    `${cents} as ${name}_cents, ${dollars(`(${cents})`)} as ${name}_usd`;
  const sum = (value: string) => `cast(coalesce(sum(${value}), 0) as bigint)`;
  const when = (condition: string, value = '1') => sum(`case when ${condition} then ${value} end`);
  const net = 'debit_cents - credit_cents';
  const deposits = when(`kind = 'deposit'`, 'debit_cents');
  const reversals = when(`kind = 'reversal'`, 'credit_cents');
  const age = `(${nowMs} - created_at) / 60000`;

  return {
    report_holds: `
      select h.id, h.confirmation_id, h.commit_confirmation_id, h.request_id, h.source_reference, h.program_number,
        h.account_reference, h.account_last4, a.customer_reference,
        ${money('coalesce(h.credited_cents, h.amount_cents)', 'amount')}, h.state, h.retailer,
        ${time('h.created_at')} as created_at, ${time('h.expires_at')} as expires_at, ${time('h.settled_at')} as settled_at,
        h.business_date, h.origin, h.sequence, h.payment_type, h.source_last4, h.dictionary
      from holds h left join accounts a on a.reference = h.account_reference`,

    report_balances: `
      select reference as account_reference, last4 as account_last4, customer_reference, program_number, status, kyc_status,
        ${money('posted_cents', 'posted')}, ${money('pending_cents', 'pending')}
      from accounts`,

    report_exceptions: `
      select id, kind, status, confirmation_id, ${money('amount_cents', 'amount')}, ${money('difference_cents', 'difference')},
        ${time('created_at')} as created_at, business_date, request_id, source_reference, program_number, account_reference,
        account_last4, detail, advice, resolution, ${time('resolved_at')} as resolved_at, resolved_by, note
      from exceptions`,

    report_entries: `
      select id, posting_id, kind, ledger_account, account_reference, program_number,
        ${money('debit_cents', 'debit')}, ${money('credit_cents', 'credit')},
        confirmation_id, memo, ${time('posted_at')} as posted_at, business_date
      from entries`,

    report_settlement: `
      select business_date, program_number, ${when(`kind = 'deposit'`)} as deposit_count, ${money(deposits, 'deposit')},
        ${when(`kind = 'reversal'`)} as reversal_count, ${money(reversals, 'reversal')}, ${money(sum(net), 'net_due')}
      from entries
      where ledger_account = 'green_dot_receivable' and kind in ('deposit', 'reversal')
      group by business_date, program_number`,

    report_open_holds: `
      select id, confirmation_id, source_reference, program_number, account_reference, account_last4,
        ${money('amount_cents', 'amount')}, retailer, ${time('created_at')} as created_at, ${time('expires_at')} as expires_at,
        ${age} as age_minutes,
        case when ${age} < 60 then 'under 1 hour' when ${age} < 240 then '1 to 4 hours'
          when ${age} < 1440 then '4 to 24 hours' else 'over 24 hours' end as age_band,
        business_date
      from holds where state = 'held'`,

    report_trial_balance: `
      select ledger_account, ${money(sum('debit_cents'), 'debit')}, ${money(sum('credit_cents'), 'credit')}, ${money(sum(net), 'balance')}
      from entries group by ledger_account`,

    report_statement: `
      select id, account_reference, program_number, business_date, ${time('posted_at')} as posted_at, kind, confirmation_id, memo,
        ${money('amount_cents', 'amount')}, ${money('balance_cents', 'balance')}
      from (
        select id, account_reference, program_number, business_date, posted_at, kind, confirmation_id, memo,
          credit_cents - debit_cents as amount_cents,
          cast(sum(credit_cents - debit_cents) over (partition by account_reference order by id) as bigint) as balance_cents
        from entries where ledger_account = 'customer_funds'
      ) lines`,

    report_retailers: `
      select e.business_date, coalesce(h.retailer, '') as retailer, ${when(`kind = 'deposit'`)} as deposit_count,
        ${money(deposits, 'deposit')}, ${money(reversals, 'reversal')}, ${money(sum(net), 'net')}
      from entries e join holds h on h.confirmation_id = e.confirmation_id
      where ledger_account = 'green_dot_receivable' and kind in ('deposit', 'reversal')
      group by e.business_date, coalesce(h.retailer, '')`,

    report_declines: `
      select business_date, coalesce(program_number, '') as program_number, outcome,
        count(*) as decline_count, ${money(sum('amount_cents'), 'amount')}
      from calls
      where operation = 'Auth' and confirmation_id is null and standing <> 'repeat'
      group by business_date, coalesce(program_number, ''), outcome`,

    // Payment types 2, 8 and 9 are checks and direct deposits. Anything else is taken to be cash.
    report_customer_cash: `
      select e.business_date, a.customer_reference, count(distinct a.reference) as account_count,
        count(*) as deposit_count, ${money(sum('e.credit_cents'), 'cash')}
      from entries e
        join holds h on h.confirmation_id = e.confirmation_id
        join accounts a on a.reference = e.account_reference
      where e.ledger_account = 'customer_funds' and e.kind = 'deposit' and h.state = 'committed'
        and coalesce(h.payment_type, 1) not in (2, 8, 9)
      group by e.business_date, a.customer_reference`,

    report_large_cash: 'select * from report_customer_cash where cash_cents > 1000000',

    report_receivable: `
      with recursive moves as (
        select business_date, ${deposits} as deposits, ${reversals} as reversals,
          ${when(`kind = 'deposit' or kind = 'reversal'`)} as activity,
          ${when(`kind = 'write_off'`, 'credit_cents - debit_cents')} as written_off,
          ${sum(net)} as change
        from entries where ledger_account = 'green_dot_receivable' group by business_date
      ), payments as (
        select business_date, ${when(`ledger_account = 'bank'`, net)} as paid, ${when(`ledger_account = 'fees'`, net)} as fees
        from entries where kind = 'remittance' group by business_date
      ), days(business_date) as (
        select min(business_date) from moves
        union all
        select ${nextDay('business_date')} from days where business_date < (select max(business_date) from moves)
      ), rolled as (
        select d.business_date, coalesce(deposits, 0) as deposits, coalesce(reversals, 0) as reversals, activity,
          coalesce(paid, 0) as paid, coalesce(fees, 0) as fees, coalesce(written_off, 0) as written_off, coalesce(change, 0) as change,
          cast(sum(coalesce(change, 0)) over (order by d.business_date) as bigint) as closing
        from days d left join moves m on m.business_date = d.business_date left join payments p on p.business_date = d.business_date
        where d.business_date is not null
      )
      select business_date, ${money('closing - change', 'opening')}, ${money('deposits', 'deposit')}, ${money('reversals', 'reversal')},
        ${money('paid', 'paid')}, ${money('fees', 'fee')}, ${money('written_off', 'written_off')}, ${money('closing', 'closing')},
        case when exists (select 1 from settlement_days s where s.business_date = rolled.business_date) then 'reconciled'
          when activity > 0 then 'missing' else 'not needed' end as settlement_file
      from rolled`,

    report_calls: `
      select id, ${time('received_at')} as received_at, operation, request_id, original_id, outcome, detail, confirmation_id,
        source_reference, program_number, account_reference, target_last4 as account_last4, ${money('amount_cents', 'amount')}, business_date
      from calls`,

    report_audit: `select id, ${time('at')} as changed_at, actor, action, subject, detail from audit`,
  };
}

export async function up(knex: Knex): Promise<void> {
  for (const [name, query] of Object.entries(views(spellingFor(knex))))
    await knex.raw(`create view ${name} as ${query}`);
}
