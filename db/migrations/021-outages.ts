/** When a node last ran, the spans in which none did, and the own time of a hold that such a span made longer. */
import type { Knex } from 'knex';
import { moneyIn, spellingFor } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  const { int, strict, time } = spelling;
  const own = 'coalesce(h.own_expires_at, h.expires_at)';
  // An outage starts at the last sign of life, and an Auth may have come a few seconds after that.
  const outlasted = (
    which: string,
  ) => `select o.id as outage_id, h.id as hold_id from outages o cross join holds h
    where ${which} and h.state in ('held', 'expired') and h.void_answer is null
      and h.created_at <= o.started_at + 10000 and h.expires_at > o.started_at and ${own} + 36000000 < o.ended_at`;
  const statements = [
    `create table uptime (id ${int} not null primary key check (id = 1), alive_at ${int}, run_count ${int} not null) ${strict}`,
    // The last call is the last sign of the release before, so the upgrade's own stop is an outage.
    'insert into uptime values (1, (select received_at from calls order by id desc limit 1), 0)',
    `create table outages (
      id ${int} not null primary key,
      started_at ${int} not null,
      ended_at ${int} not null check (ended_at > started_at)
    ) ${strict}`,
    'create index outages_by_end on outages (ended_at)',
    `alter table holds add column own_expires_at ${int}`,
    'create index holds_reprieved on holds (own_expires_at) where own_expires_at is not null',
    // In two parts, so that only an outage of over 10 hours has every hold read.
    `create view report_outages as
      select o.id, ${time('o.started_at')} as started_at, ${time('o.ended_at')} as ended_at,
        (o.ended_at - o.started_at) / 1000 as seconds, coalesce(h.id, 0) as hold_id, h.confirmation_id, h.source_reference,
        h.program_number, h.account_reference, h.account_last4, ${moneyIn(spelling)('h.amount_cents', 'amount')},
        h.retailer, h.store, ${time('h.created_at')} as created_at, ${time('h.expires_at')} as expires_at
      from outages o left join (
        ${outlasted('o.ended_at - o.started_at > 36000000 and h.own_expires_at is null')}
        union all ${outlasted('h.own_expires_at is not null')}
      ) outlasted on outlasted.outage_id = o.id left join holds h on h.id = outlasted.hold_id`,
    // Release 0.2 left these in clear inside identifiers.
    `insert into keyed_steps select 'mask' where not exists (select 1 from keyed_steps where name = 'mask')
      and (exists (select 1 from retired_numbers) or exists (select 1 from barcode_keys))`,
  ];
  for (const statement of statements) await knex.raw(statement);
}
