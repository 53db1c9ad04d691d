/** Closes, their seals, and the balances that they carry forward. */
import type { Knex } from 'knex';
import { type Spelling, spellingFor } from './spelling';

const PROOF = ['unpaid', 'in_transit', 'open', 'accepted', 'receivable'];

function tables({ int, key, date, strict, postgres }: Spelling): string[] {
  const compact = postgres ? '' : 'strict, without rowid';
  return [
    // A close is two steps. This row locks its dates at once, and the seal follows when they have been read.
    `create table closes (
      business_date ${date} not null primary key,
      closed_at ${int} not null,
      closed_by text not null,
      failed_checks text,
      note text,
      ${PROOF.map((line) => `${line}_cents ${int} not null`).join(', ')},
      last_audit_id ${int} not null
    ) ${strict}`,
    `create table seals (
      business_date ${date} not null primary key references closes,
      seal text not null,
      audit_digest text not null
    ) ${strict}`,
    `create table sealed_days (business_date ${date} not null primary key, digest text not null) ${compact}`,
    // A close has a row only for the balances that its dates moved. '' is no account.
    `create table carried_balances (
      ledger_account ${key} not null,
      account_reference ${key} not null,
      business_date ${date} not null,
      balance_cents ${int} not null,
      primary key (ledger_account, account_reference, business_date)
    ) ${compact}`,
  ];
}

const APPEND_ONLY = ['closes', 'seals', 'sealed_days', 'carried_balances'];
const CLOSED = 'nothing can be posted on a closed date';

const SQLITE_GUARDS = [
  `create trigger entries_not_on_closed_date before insert on entries
    when new.business_date <= (select max(business_date) from closes) begin select raise(abort, '${CLOSED}'); end`,
  ...APPEND_ONLY.flatMap((table) =>
    ['update', 'delete'].map(
      (change) =>
        `create trigger ${table}_no_${change} before ${change} on ${table} begin select raise(abort, '${table} is append-only'); end`,
    ),
  ),
];

const POSTGRES_GUARDS = [
  `create function refuse_closed_date() returns trigger language plpgsql set search_path from current as $$ begin
    if (select min(business_date) from added) <= (select max(business_date) from closes) then raise exception '${CLOSED}'; end if;
    return null; end $$`,
  `create trigger entries_not_on_closed_date after insert on entries referencing new table as added
    for each statement execute function refuse_closed_date()`,
  // Ids do not commit in order. A close takes this lock alone, and then knows that no smaller id is yet to commit.
  `create function share_audit_lock() returns trigger language plpgsql as $$ begin
    perform pg_advisory_xact_lock_shared(hashtextextended('audit ids', 0)); return null; end $$`,
  'create trigger audit_in_order before insert on audit for each statement execute function share_audit_lock()',
  ...APPEND_ONLY.map(
    (table) =>
      `create trigger ${table}_append_only before update or delete or truncate on ${table} for each statement execute function refuse_change()`,
  ),
];

function view({ time, dollars }: Spelling): string {
  return `create view report_closes as
    select c.business_date, ${time('closed_at')} as closed_at, closed_by, failed_checks, note,
      ${PROOF.map((line) => `${line}_cents, ${dollars(`${line}_cents`)} as ${line}_usd`).join(', ')},
      last_audit_id, seal, closing_cents, ${dollars('closing_cents')} as closing_usd
    from closes c left join (
      select business_date, seal, coalesce((select balance_cents from carried_balances b where ledger_account = 'green_dot_receivable'
        and account_reference = '' and b.business_date <= seals.business_date order by b.business_date desc limit 1), 0) as closing_cents
      from seals
    ) s on s.business_date = c.business_date`;
}

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  const guards = spelling.postgres ? POSTGRES_GUARDS : SQLITE_GUARDS;
  for (const statement of [...tables(spelling), ...guards, view(spelling)]) await knex.raw(statement);
}
