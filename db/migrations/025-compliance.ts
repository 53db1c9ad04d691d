/** Alerts as cases, cash by banking day, frozen customers, and the record of who looked. */
import type { Knex } from 'knex';
import { moneyIn, replaceViews, spellingFor, sum } from './spelling';

const NEW_RULES = ['near_limit', 'accumulation', 'repeated_declines'];

/** A ledger that ran every rule runs the new ones too. */
async function addRules(knex: Knex): Promise<void> {
  const [stored] = await knex('cash_monitor').whereNotNull('rules').pluck<string[]>('rules');
  if (!stored) return;
  const rules = JSON.parse(stored) as { on: string[] };
  const on = rules.on.length === 3 ? [...rules.on, ...NEW_RULES] : rules.on;
  const added = { nearPercent: 80, nearDays: 4, monthCents: 1_000_000, declines: 6 };
  await knex('cash_monitor').update({
    rules: JSON.stringify({ ...rules, ...added, on, knowsStores: undefined }),
  });
}

/**
 * Credited deposits by the Federal Reserve's banking days. A holiday on a Sunday is kept on the Monday, and one on a
 * Saturday is not made up. A day's cash is the customer's who had the account once that day was over in every time zone.
 */
function bankedCash(postgres: boolean): string {
  const weekday = (date: string) =>
    postgres ? `cast(extract(dow from ${date}) as integer)` : `cast(strftime('%w', ${date}) as integer)`;
  const plus = (date: string, days: string) =>
    postgres ? `${date} + ${days}` : `date(${date}, (${days}) || ' days')`;
  const day = postgres ? `to_char(next_weekday, 'MM-DD')` : 'substr(next_weekday, 6)';
  const within = (...spans: string[][]) =>
    spans.map(([first, last]) => `${day} between '${first}' and '${last}'`).join(' or ');
  const isHoliday = `${day} in ('01-01', '06-19', '07-04', '11-11', '12-25')
    or (${weekday('next_weekday')} = 4 and ${within(['11-22', '11-28'])})
    or (${weekday('next_weekday')} = 1 and (${day} in ('01-02', '06-20', '07-05', '11-12', '12-26')
      or ${within(['01-15', '01-21'], ['02-15', '02-21'], ['05-25', '05-31'], ['09-01', '09-07'], ['10-08', '10-14'])}))`;
  const over = postgres
    ? `cast(banking_date + 2 - date '1970-01-01' as bigint) * 86400000`
    : `unixepoch(banking_date, '+2 days') * 1000`;
  const former = 'from former_customers f where f.account_reference = h.account_reference';
  return `select confirmation_id, cash_date, banking_date, account_reference, credited_cents, payment_type,
      case when exists (select 1 ${former} and until_at between h.created_at and ${over})
        then coalesce((select f.customer_reference ${former} and until_at > ${over} order by until_at limit 1),
          (select a.customer_reference from accounts a where a.reference = h.account_reference))
        else customer_reference end as customer_reference
    from (
      select w.*, ${plus('next_weekday', `case when not (${isHoliday}) then 0 when ${weekday('next_weekday')} = 5 then 3 else 1 end`)} as banking_date
      from (
        select confirmation_id, cash_date, account_reference, customer_reference, credited_cents, payment_type, created_at,
          ${plus('cash_date', `case ${weekday('cash_date')} when 6 then 2 when 0 then 1 else 0 end`)} as next_weekday
        from holds where state = 'committed'
      ) w
    ) h`;
}

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  const { int, key, serial, strict, time, postgres } = spelling;
  const money = moneyIn(spelling);
  const statements = [
    `alter table cash_monitor add column call_id ${int}`,
    `alter table cash_monitor add column call_gaps text not null default '[]'`,
    ...['owner', 'disposition', 'filing_reference'].map(
      (column) => `alter table cash_alerts add column ${column} text`,
    ),
    `create table cash_alert_declines (alert_id ${int} not null references cash_alerts, call_id ${int} not null, primary key (alert_id, call_id)) ${strict}`,
    `create index calls_past_limit on calls (account_reference, received_at) where limit_value is not null`,
    `create table frozen_customers (customer_reference ${key} not null primary key, frozen_at ${int} not null) ${strict}`,
    `alter table accounts add column frozen_with_customer ${int} not null default 0`,
    `alter table users add column must_change_password ${int} not null default 0`,
    `alter table users add column role_is_providers ${int} not null default 0`,
    'update users set role_is_providers = 1 where subject is not null',
    `update ledger_settings set store_key = 'usual' where store_key = ''`,
    ...['actor', 'action'].map(
      (column) => `create index audit_by_${column} on audit ((${column} || ''), id)`,
    ),
    `create table accesses (
      id ${serial},
      at ${int} not null,
      day ${int} not null,
      principal ${key} not null,
      once_key ${key} not null,
      actor text not null,
      action text not null,
      account_reference ${key},
      detail text not null,
      unique (day, principal, once_key)
    ) ${strict}`,
    `create view banked_cash as ${bankedCash(postgres)}`,
    'delete from cash_peaks',
    'insert into cash_peaks (business_date, entry_id) select distinct banking_date, 0 from banked_cash where cash_date is not null',
  ];
  for (const statement of statements) await knex.raw(statement);
  await addRules(knex);

  const cash = `(select ${sum(`case when h.state = 'committed' then h.credited_cents else 0 end`)}
    from cash_alert_deposits d join holds h on h.id = d.hold_id where d.alert_id = a.id)`;
  await replaceViews(knex, {
    report_customer_cash: `
      select banking_date as business_date, customer_reference, count(distinct account_reference) as account_count,
        count(*) as deposit_count, ${money('cast(sum(credited_cents) as bigint)', 'cash')}
      from banked_cash where coalesce(payment_type, 1) not in (2, 8, 9) group by banking_date, customer_reference`,
    report_cash_alerts: `
      select id, rule, customer_reference, status, retailer, store, reason, first_date, last_date, deposit_count,
        ${money(cash, 'cash')}, case when unlisted_until is null then 0 else 1 end as truncated,
        ${time('opened_at')} as opened_at, ${time('closed_at')} as closed_at, closed_by, note, owner, disposition, filing_reference
      from cash_alerts a`,
    report_cash_alert_declines: `
      select d.alert_id, c.id as call_id, ${time('c.received_at')} as received_at, c.account_reference, c.outcome, ${money('c.amount_cents', 'amount')}
      from cash_alert_declines d join calls c on c.id = d.call_id`,
    report_access: `select id, ${time('at')} as accessed_at, actor, principal, action, account_reference, detail from accesses`,
    report_general_audit: `
      select id, ${time('at')} as changed_at, actor, action, subject,
        case when action in ('account.freeze', 'account.unfreeze', 'account.erase', 'customer.freeze', 'customer.unfreeze') then '{}' else detail end as detail,
        before_values as "before", after_values as "after", account_reference, approved_by, principal, claimed_actor
      from audit where action not like 'alert.%' and not (action like 'events.%' and detail like '%"alert.%')`,
  });
}
