/** Keeps as facts what only exceptions told of: which deposit a refused call names, and what finance decided. It moves no money. */
import type { Knex } from 'knex';
import { type Spelling, spellingFor } from './spelling';

const IS_COMMIT = `kind in ('commit_not_found', 'commit_mismatch', 'commit_invalid', 'commit_after_void', 'commit_after_expiry')`;
const IS_VOID = `kind like 'void%'`;
const IS_NOTICE = `kind in ('late_commit_honored', 'commit_to_blocked', 'barcode_used_twice', 'commit_for_another')`;

function calls({ key }: Spelling): string[] {
  const remarkOf = (kind: string) => `(select min(x.detail) from exceptions x
    where x.deposit = calls.confirmation_id and x.kind = '${kind}' and x.request_id = calls.request_id)`;
  const ofHolds = (kind: string) =>
    `operation <> 'Auth' and confirmation_id in (select deposit from exceptions where kind = '${kind}')`;
  return [
    // A node of release 0.2 that is still running fails on this name, and so cannot write by the old rules.
    'alter table ledger_settings rename column day_end_minutes to cut_off_minutes',
    `alter table calls add column deposit ${key}`,
    `update calls set deposit = coalesce(case operation when 'AuthCommit' then 'id ' || original_id end, 'source ' || source_reference,
        'call ' || operation || ' ' || coalesce(original_id, request_id, cast(received_at as text)))
      where confirmation_id is null and operation <> 'Auth'`,
    'create index calls_by_deposit on calls (deposit) where deposit is not null',
    `update exceptions set deposit = coalesce((select min(c.deposit) from calls c
        where c.confirmation_id is null and c.source_reference is null and c.deposit is not null and c.received_at = exceptions.created_at
          and coalesce(c.request_id, '') = coalesce(exceptions.request_id, '')), deposit)
      where deposit like 'call %'`,
    `update calls set detail = ${remarkOf('void_declined')} where outcome = 'void_declined' and ${ofHolds('void_declined')}`,
    `update calls set detail = ${remarkOf('void_amount_differs')} where outcome = 'reversed' and ${ofHolds('void_amount_differs')}`,
    `update calls set account_reference = (select min(account_reference) from account_numbers where number_hash = calls.target_hash)
      where outcome = 'commit_mismatch' and detail like 'TargetAccount%' and ${ofHolds('commit_mismatch')}`,
    // These keys held a RequestID and a card's hash, by which a void's retries were known.
    `update exceptions set event_key = kind || ':' || id || ':kept' where kind in ('void_unmatched', 'void_wrong_account')`,
    // Two deposits may share a source reference.
    'drop index holds_by_finance',
    `create index settlement_lines_loose_by_source on settlement_lines (source_reference)
      where loose = 1 and confirmation_id is not null`,
  ];
}

function decisions({ int, key, strict, postgres }: Spelling): string[] {
  const stranger = `case when not ${IS_VOID} and x.confirmation_id <> x.deposit then 'id ' || x.confirmation_id
    when ${IS_COMMIT} and x.confirmation_id is null then (select min(deposit) from heard where received_at = x.created_at)
    when x.confirmation_id is null then 'source ' || x.source_reference end`;
  return [
    `create table finance_decisions (
      exception_id ${int} not null references exceptions,
      number ${int} not null,
      deposit ${key} not null,
      confirmation_id ${key},
      resolution text not null check (resolution in ('credit', 'reverse', 'write-off', 'dismiss', 'reopen', 'keep')),
      basis text not null check (basis in ('call', 'files')),
      cents ${int} not null,
      ours_cents ${int} not null,
      theirs_cents ${int} not null,
      written_off_cents ${int} not null,
      through_call_id ${int} not null,
      decided_at ${int} not null,
      decided_by text not null,
      note text not null,
      till text,
      advised text,
      primary key (exception_id, number)
    ) ${strict}`,
    'create index finance_decisions_by_deposit on finance_decisions (deposit)',

    `create temporary table heard as select id, received_at, deposit from calls
      where operation <> 'Auth' and outcome <> 'committed' and standing <> 'repeat'`,
    'create index heard_by_time on heard (received_at, id)',
    // A credit knew of a void only if its exception told of one.
    `insert into finance_decisions
      select x.id, row_number() over (order by coalesce(x.resolved_at, ${Number.MAX_SAFE_INTEGER}), x.id),
        coalesce(case x.resolution when 'credit' then ${stranger} end, x.deposit), h.confirmation_id,
        coalesce(x.resolution, 'keep'), x.basis, coalesce(x.resolved_cents, case x.resolution when 'reverse' then x.amount_cents else 0 end, 0),
        coalesce(x.ours_cents, 0), coalesce(x.theirs_cents, case when ${IS_COMMIT} then x.amount_cents end, 0), coalesce(x.written_off_cents, 0),
        coalesce((select id from heard where received_at <= x.resolved_at order by received_at desc, id desc limit 1), 0),
        coalesce(x.resolved_at, x.created_at), coalesce(x.resolved_by, 'upgrade'), coalesce(x.note, ''),
        case when x.resolution = 'credit' and x.kind <> 'commit_after_void' and coalesce(x.detail, '') not like '%void%' then 'kept' end, null
      from exceptions x left join holds h on h.confirmation_id = x.deposit
      where not ${IS_NOTICE} and (x.resolution in ('credit', 'reverse', 'write-off', 'dismiss') or (x.status = 'open' and x.carried_over = 1))`,
    // A refused commit that finance paid under a line's ConfirmationID is that deposit's, and is not to be paid again.
    `insert into finance_decisions
      select x.id, 0, 'id ' || x.confirmation_id, h.confirmation_id, 'keep', 'files', 0, 0, x.amount_cents, 0, 0, x.created_at, 'upgrade', '', null, null
      from exceptions x join holds h on h.confirmation_id = x.deposit
      where ${IS_COMMIT} and x.confirmation_id <> x.deposit and x.resolution in ('cleared', 'superseded') and x.amount_cents = h.credited_cents
        and not exists (select 1 from calls c where c.confirmation_id = h.confirmation_id and c.operation <> 'Auth' and c.operation = 'AuthCommit')
        and not exists (select 1 from calls c where c.deposit = 'id ' || h.confirmation_id)`,
    'drop table heard',
    'alter table exceptions drop column carried_over',

    // Where finance has brought a deposit into agreement with its lines, they stay its lines.
    `update settlement_lines set loose = 0 where loose = 1 and confirmation_id is not null and confirmation_id <> deposit
      and deposit in (select confirmation_id from finance_decisions where resolution = 'credit')
      and deposit not in (select deposit from differences)`,
    'alter table coverage drop column through_exception_id',
    // On PostgreSQL a view holds on to this unused column.
    `alter table settlement_files ${postgres ? 'alter column through_exception_id set default 0' : 'drop column through_exception_id'}`,
    `alter table settlement_state add column upgraded ${int} not null default 0`,
    `update settlement_state set upgraded = 1 where exists (select 1 from exceptions)`,
    `update settlement_state set actor = 'upgrade', note = 'The upgrade judged it again', withdrew = 0
      where upgraded = 1 and judged_revision > 0`,
  ];
}

/** A waiting resolution is taken to have been the advised one, with no void in view. It ends if that is not so now. */
async function carryRequests(knex: Knex, { int }: Spelling): Promise<void> {
  await knex.raw(`alter table approvals add column exception_id ${int}`);
  for (const column of ['gist', 'story']) await knex.raw(`alter table approvals add column ${column} text`);
  await knex.raw(`create index approvals_of_exception on approvals (exception_id) where status = 'pending'`);
  const pending = knex('approvals').where({ status: 'pending', action: 'exception.resolve' });
  for (const { id, command } of await pending.select<{ id: number; command: string }[]>('id', 'command')) {
    const { exceptionId, resolution } = JSON.parse(command) as { exceptionId: number; resolution: string };
    const exception = await knex('exceptions')
      .where({ id: exceptionId })
      .first<{ difference_cents: number | null; account_reference: string | null }>();
    const gist = JSON.stringify([
      resolution,
      exception.difference_cents ?? 0,
      exception.account_reference,
      null,
    ]);
    await knex('approvals').where({ id }).update({ exception_id: exceptionId, gist });
  }
}

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  // These statements read whole tables, which a writer's connection is otherwise kept from planning for.
  if (spelling.postgres)
    for (const plan of ['seqscan', 'hashjoin', 'mergejoin']) await knex.raw(`set local enable_${plan} = on`);
  for (const statement of [...calls(spelling), ...decisions(spelling)]) await knex.raw(statement);
  await carryRequests(knex, spelling);
}
