/** A deposit's life, settlement files with all their lines, and the figures of exceptions. It moves no money. */
import type { Knex } from 'knex';
import { carrySettlement } from './003-settlement-of-0.1';
import { type Spelling, spellingFor } from './spelling';

function deposits({ int }: Spelling): string[] {
  const callsOfHold = `select 1 from calls c where c.confirmation_id = holds.confirmation_id and c.operation <> 'Auth'`;
  const creditedOtherwise = `holds h where h.account_reference = accounts.reference and h.state = 'committed'`;
  const periods = ['daily', 'weekly', 'monthly'].map(
    (period) => `${period}_cents = ${period}_cents
      + (select coalesce(sum(credited_cents - amount_cents), 0) from ${creditedOtherwise} and h.created_at > ${period}_since)`,
  );
  return [
    // A node of release 0.1 that is still running fails on this name, and so cannot write by the old rules.
    'alter table holds rename column commit_outcome to commit_answer',
    `alter table holds add column void_answer text check (void_answer in ('taken', 'refused'))`,
    `alter table holds add column from_core_cents ${int} not null default 0`,
    `alter table holds add column adjustment_count ${int} not null default 0`,
    `alter table holds add column released_at ${int}`,
    `update holds set void_answer = 'refused' where void_seen_at is not null`,
    `update holds set void_answer = 'taken' where confirmation_id in (select confirmation_id from calls where operation = 'AuthVoid'
      and outcome in ('voided', 'reversed', 'already_voided', 'already_reversed', 'already_expired'))`,
    // A void that overtook a commit is recorded under that commit's RequestID, and against no hold.
    `update holds set void_answer = 'taken' where commit_answer = 'auth_voided' and exists (${callsOfHold} and exists (
      select 1 from calls v where v.request_key = c.request_key and v.standing = 'binding' and v.operation = 'AuthVoid'))`,
    'alter table holds drop column void_seen_at',
    `create index holds_open_by_account on holds (account_reference, expires_at) where state = 'held'`,
    // Limits now count what was credited, where finance made that differ from the Auth.
    `update accounts set ${periods.join(', ')}
      where reference in (select account_reference from holds where state = 'committed' and credited_cents <> amount_cents)`,
  ];
}

function exceptions({ int, key, date, postgres }: Spelling): string[] {
  const ofHold = 'from holds h where h.confirmation_id = exceptions.confirmation_id';
  const isFinding = `kind not like 'commit%' and kind not like 'void%' and kind <> 'late_commit_honored'`;
  return [
    `alter table exceptions add column deposit ${key} not null default ''`,
    `alter table exceptions add column basis text not null default 'call' check (basis in ('call', 'files'))`,
    ...['ours', 'theirs', 'written_off', 'resolved'].map(
      (name) => `alter table exceptions add column ${name}_cents ${int}`,
    ),
    `alter table exceptions add column carried_over ${int} not null default 0`,
    `update exceptions set carried_over = 1 where status = 'open'`,
    `alter table exceptions add column concerns_date ${date}`,
    `update exceptions set concerns_date = business_date, deposit = coalesce(
      (select h.confirmation_id ${ofHold}), 'source ' || source_reference,
      case when kind not like 'void%' then 'id ' || confirmation_id end, 'call ' || event_key)`,
    `update exceptions set basis = 'files', concerns_date = coalesce((select h.business_date ${ofHold}), business_date) where ${isFinding}`,
    // As they were when the call came, so that one which a later call has put right closes when it is judged.
    `update exceptions set written_off_cents = 0, ours_cents = case when kind like 'void%' then amount_cents else 0 end
      where status = 'open' and basis = 'call' and deposit = confirmation_id`,
    ...(postgres ? ['alter table exceptions alter column concerns_date set not null'] : []),
    'create index exceptions_of_deposit on exceptions (deposit)',
    'create index exceptions_by_request on exceptions (request_id)',
    'create index exceptions_by_date on exceptions (business_date)',
    'create index exceptions_by_concerns_date on exceptions (concerns_date)',
  ];
}

function settlement({ int, key, date, strict, postgres }: Spelling): string[] {
  const compact = postgres ? '' : 'strict, without rowid';
  return [
    ...['files', 'days', 'lines'].map(
      (name) => `alter table settlement_${name} rename to old_settlement_${name}`,
    ),

    // One row, once a service has run.
    `create table ledger_settings (
      id ${int} primary key check (id = 1),
      time_zone text not null,
      day_end_minutes ${int} not null,
      grace_ms ${int} not null,
      day_shift_ms ${int} not null
    ) ${strict}`,

    `create table remittances (
      reference ${key} not null primary key,
      likeness ${key} not null,
      amount_cents ${int} not null,
      fee_cents ${int} not null,
      business_date ${date} not null
    ) ${strict}`,
    'create index remittances_by_likeness on remittances (likeness)',

    `create table write_offs (
      posting_id ${key} not null primary key,
      exception_id ${int} not null references exceptions,
      cents ${int} not null
    ) ${strict}`,
    'create index write_offs_by_exception on write_offs (exception_id)',

    // A file is `loading` until all its lines are in, and counts for nothing until then.
    `create table settlement_files (
      id ${int} primary key,
      status text not null check (status in ('loading', 'current', 'replaced', 'withdrawn')),
      name text not null,
      sha256 text not null,
      digest ${key} not null,
      row_count ${int} not null,
      net_cents ${int} not null,
      fee_cents ${int} not null,
      program_number ${key},
      first_date ${date},
      last_date ${date},
      dated ${int} not null,
      grace_ms ${int} not null,
      through_call_id ${int} not null,
      through_exception_id ${int} not null,
      recorded_at ${int} not null,
      recorded_by text,
      replaced_by ${int},
      note text,
      revision ${int} not null
    ) ${strict}`,

    `create table settlement_lines (
      file_id ${int} not null,
      line ${int} not null,
      deposit ${key} not null,
      loose ${int} not null,
      confirmation_id ${key},
      source_reference ${key},
      cents ${int} not null,
      date ${date},
      primary key (file_id, line)
    ) ${compact}`,
    'create index settlement_lines_by_deposit on settlement_lines (deposit)',
    'create index settlement_lines_loose on settlement_lines (confirmation_id) where loose = 1 and confirmation_id is not null',

    // The dates that a file covers, and how many it lists of the deposits of any other. '' is every program.
    `create table settlement_days (
      file_id ${int} not null,
      business_date ${date} not null,
      program_number ${key} not null,
      covers ${int} not null,
      listed_count ${int} not null,
      deposit_count ${int} not null,
      primary key (file_id, business_date, program_number)
    ) ${compact}`,

    // These two follow from the ledger and the current files, and `gdn verify` checks that they do.
    `create table coverage (
      business_date ${date} not null,
      program_number ${key} not null,
      through_call_id ${int} not null,
      through_exception_id ${int} not null,
      grace_from ${int},
      primary key (business_date, program_number)
    ) ${compact}`,
    `create table differences (
      deposit ${key} not null primary key,
      status text not null check (status in ('in_transit', 'open', 'accepted')),
      ours_cents ${int} not null,
      theirs_cents ${int} not null,
      written_off_cents ${int} not null,
      business_date ${date} not null,
      commit_date ${date},
      void_date ${date}
    ) ${strict}`,
    'create index differences_by_date on differences (business_date)',

    // Each change of the files is a revision. Its deposits are judged afterwards, by whoever gets to it.
    `create table settlement_state (
      id ${int} primary key check (id = 1),
      revision ${int} not null,
      judged_revision ${int} not null,
      worked_at ${int} not null,
      actor text not null,
      note text not null,
      withdrew ${int} not null
    ) ${strict}`,
    `create table days_to_judge (
      revision ${int} not null,
      business_date ${date} not null,
      program_number ${key} not null
    ) ${strict}`,
    // Revision 1 is the upgrade, after which all that release 0.1 left is judged.
    `insert into settlement_state values (1, 1,
      case when exists (select 1 from exceptions) or exists (select 1 from old_settlement_files) then 0 else 1 end,
      0, 'upgrade', 'The upgrade from release 0.1 judged it again', 0)`,
  ];
}

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  // These statements read whole tables, which a writer's connection is otherwise kept from planning for.
  if (spelling.postgres)
    for (const plan of ['seqscan', 'hashjoin', 'mergejoin']) await knex.raw(`set local enable_${plan} = on`);
  for (const statement of [...deposits(spelling), ...exceptions(spelling), ...settlement(spelling)])
    await knex.raw(statement);
  await carrySettlement(knex);
}
