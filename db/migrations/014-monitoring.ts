/** Cash alerts, and how far the monitor has read. Nothing here is written in a deposit's transaction. */
import type { Knex } from 'knex';
import { moneyIn, spellingFor, sum } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  const { int, key, date, serial, strict, time } = spelling;
  const money = moneyIn(spelling);
  const credited = `case when h.state = 'committed' then h.credited_cents else 0 end`;
  const deposits = 'cash_alert_deposits d join holds h on h.id = d.hold_id';
  const cash = `(select ${sum(credited)} from ${deposits} where d.alert_id = a.id)`;

  const statements = [
    // `entry_id` is null until the first turn. `gaps` has the ids below it that had not been committed.
    `create table cash_monitor (
      id integer primary key check (id = 1),
      rules text,
      entry_id ${int},
      gaps text not null,
      turn ${int} not null
    ) ${strict}`,
    `insert into cash_monitor (id, gaps, turn) values (1, '[]', 0)`,
    `create table cash_alerts (
      id ${serial},
      rule text not null,
      subject ${key} not null,
      customer_reference ${key},
      retailer text,
      store ${key},
      reason text not null,
      status text not null check (status in ('open', 'closed')),
      first_date ${date} not null,
      last_date ${date} not null,
      deposit_count ${int} not null,
      unlisted_until ${int},
      opened_at ${int} not null,
      closed_at ${int},
      closed_by text,
      note text
    ) ${strict}`,
    'create index cash_alerts_by_subject on cash_alerts (subject, last_date)',
    `create unique index cash_alerts_open on cash_alerts (subject, rule) where status = 'open'`,
    // A foreign key would lock the hold's row against a deposit's writer.
    `create table cash_alert_deposits (
      alert_id ${int} not null references cash_alerts,
      hold_id ${int} not null,
      primary key (alert_id, hold_id)
    ) ${strict}`,
    'create index former_customers_by_customer on former_customers (customer_reference)',

    `create view report_cash_alerts as
      select id, rule, customer_reference, status, retailer, store, reason, first_date, last_date, deposit_count,
        ${money(cash, 'cash')}, case when unlisted_until is null then 0 else 1 end as truncated,
        ${time('opened_at')} as opened_at, ${time('closed_at')} as closed_at, closed_by, note
      from cash_alerts a`,
    `create view report_cash_alert_deposits as
      select d.alert_id, h.confirmation_id, h.cash_date, ${time('h.created_at')} as created_at, h.customer_reference,
        h.account_reference, h.retailer, h.store, h.state, ${money(credited, 'cash')}
      from ${deposits}`,
    // The audit for whoever lacks the compliance permission.
    `create view report_general_audit as
      select id, ${time('at')} as changed_at, actor, action, subject,
        case when action in ('account.freeze', 'account.unfreeze', 'account.erase') then '{}' else detail end as detail,
        before_values as "before", after_values as "after", account_reference, approved_by, principal, claimed_actor
      from audit where action not like 'alert.%' and not (action like 'events.%' and detail like '%"alert.%')`,
  ];
  for (const statement of statements) await knex.raw(statement);
}
