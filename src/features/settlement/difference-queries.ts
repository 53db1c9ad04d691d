/**
 * The differences and the proof for a page. The views sum every deposit ever made, and `gdn verify` relies on that.
 * These sum only the deposits that can differ, which are known once the last change of the files has been judged.
 */
import type { Knex } from 'knex';
import { DIFFERENCE_STATUSES } from '../../ledger/settlement/rows';
import { eachLookingUp, spellingFor, sum } from '../../store/spelling';
import { moneyColumns } from '../../reports/columns';
import type { PageRequest, QuickPage } from '../../reports/report';
import { stateOf } from './queries';

/**
 * Every difference is stored, but for a deposit that no file lists and whose commit no file covers yet.
 * So a date has none of those if every program's files reach past its last call. A commit is dated by its first
 * try, which is a day before its hold if a retry overtook it across the cut-off.
 */
function candidates(knex: Knex): string {
  const first = (table: string, condition: string) =>
    `select (select min(business_date) from ${table} where ${condition}) as later`;
  const dateAfter = (condition: string) =>
    `(select min(later) from (${first('holds', condition)} union all ${first('calls', condition)}) either)`;
  const lacksProgram =
    'count((select 1 from programs where number = v.program_number)) < (select count(*) from programs)';
  const lastCall =
    '(select id from calls where business_date = day order by business_date desc, id desc limit 1)';
  return `days(day) as (
      select ${dateAfter('true')} union all select ${dateAfter('business_date > day')} from days where day is not null
    ), unsettled as materialized (
      select day from days where coalesce((
        select (min(program_number) <> '' and ${lacksProgram})
          or count(grace_from) > 0 or min(through_call_id) < ${lastCall}
        from coverage v where v.business_date = day), true)
    ), candidates as materialized (
      select deposit as name from differences
      union select found.confirmation_id from unsettled ${eachLookingUp(knex, 'holds', 'found.business_date = day')}
      where found.state = 'committed'
      union select found.confirmation_id from unsettled ${eachLookingUp(knex, 'calls', 'found.business_date = day')}
      where found.outcome = 'committed'
    )`;
}

/** The rows of `report_differences`. */
export function judgedDifferences(knex: Knex): Knex.QueryBuilder {
  const { postgres } = spellingFor(knex);
  const noText = postgres ? 'cast(null as text) collate "C"' : 'null';
  const recordedOn = postgres
    ? `date '1970-01-01' + cast(recorded_at / 86400000 as integer)`
    : `date(recorded_at / 1000, 'unixepoch')`;
  const of = (table: string, column: string) =>
    `candidates ${eachLookingUp(knex, table, `found.${column} = candidates.name`)}`;
  const ofHold = (column: string) => `(select ${column} from holds h where h.confirmation_id = f.deposit)`;
  return knex.select('*').from(
    knex.raw(
      `(with recursive ${candidates(knex)}, parts as (
        select candidates.name as deposit, credited_cents as ours, 0 as theirs, 0 as written_off,
          ${noText} as confirmation_id, ${noText} as source_reference, business_date
        from ${of('holds', 'confirmation_id')} where state = 'committed'
        union all
        select deposit, 0, cents, 0, confirmation_id, source_reference, coalesce(last_date, ${recordedOn})
        from ${of('settlement_lines', 'deposit')} cross join settlement_files s where s.id = file_id and status = 'current'
        union all
        select deposit, 0, 0, cents, confirmation_id, source_reference, concerns_date
        from ${of('exceptions', 'deposit')} cross join write_offs where found.id = exception_id
      ), figures as (
        select deposit, ${sum('ours')} as ours_cents, ${sum('theirs')} as theirs_cents, ${sum('written_off')} as written_off_cents,
          ${sum('ours - written_off - theirs')} as difference_cents, count(*) as parts,
          min(confirmation_id) as confirmation_id, min(source_reference) as source_reference, max(business_date) as business_date
        from parts group by deposit having sum(ours) - sum(written_off) - sum(theirs) <> 0
      )
      select deposit, coalesce(${ofHold('h.confirmation_id')}, confirmation_id) as confirmation_id,
        coalesce(${ofHold('h.source_reference')}, source_reference) as source_reference, ?,
        coalesce(
          (select status from differences d where d.deposit = f.deposit and d.ours_cents = f.ours_cents
            and d.theirs_cents = f.theirs_cents and d.written_off_cents = f.written_off_cents),
          case when parts = 1 and not exists (select 1 from differences d where d.deposit = f.deposit)
            and ${ofHold('state')} = 'committed' then 'in_transit' else 'open' end) as status,
        coalesce((select d.business_date from differences d where d.deposit = f.deposit), ${ofHold('h.business_date')}, business_date) as business_date,
        ${ofHold('program_number')} as program_number, ${ofHold('account_reference')} as account_reference,
        (select min(id) from exceptions x where x.deposit = f.deposit and x.status || '' = 'open' and x.basis = 'files') as exception_id
      from figures f) report`,
      [moneyColumns(knex, 'ours', 'theirs', 'written_off', 'difference')],
    ),
  );
}

/** The rows of `report_proof`. */
export function judgedProof(knex: Knex): Knex.QueryBuilder {
  const lines = ['unpaid', ...DIFFERENCE_STATUSES];
  return knex.select('*').from(
    knex.raw(
      `(select id, line, ? from (
        select id, line, ${sum('cents')} as amount_cents from (
          select 1 as id, 'unpaid' as line, net_cents as cents from settlement_files where status = 'current'
          union all select 1, 'unpaid', -amount_cents - fee_cents from remittances
          union all select case status when 'in_transit' then 2 when 'open' then 3 else 4 end, status, difference_cents from ? differing
          ${lines.map((line, index) => `union all select ${index + 1}, '${line}', 0`).join(' ')}
        ) parts group by id, line
      ) lines) report`,
      [
        moneyColumns(knex, 'amount'),
        judgedDifferences(knex).clearSelect().select('status', 'difference_cents'),
      ],
    ),
  );
}

export async function hasCoverage(knex: Knex): Promise<boolean> {
  return (await knex('coverage').select('business_date').limit(1)).length > 0;
}

/** Takes a page from `judged`, unless a change of the files is still to be judged. */
export async function judgedPage(
  { knex, plain }: PageRequest,
  judged: (knex: Knex) => Knex.QueryBuilder,
): Promise<QuickPage> {
  const { revision, judgedRevision } = await stateOf(knex);
  return { rows: revision === judgedRevision ? plain({ rows: judged(knex) }) : plain() };
}
