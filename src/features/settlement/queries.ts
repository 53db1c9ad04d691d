/** The settlement tables, and what reconciliation reads of the ledger's. */
import type { Knex } from 'knex';
import type { Instant } from '../../ledger/calendar';
import type { Hold } from '../../ledger/model';
import type { Choosable } from '../../ledger/settlement/likeliest';
import { ALL_PROGRAMS, type Coverage } from '../../ledger/settlement/rows';
import type { ReportRow } from '../../reports/report';
import { countOf } from '../../store/count';
import type { Reading, Transaction } from '../../store/database';
import { lastIdOf } from '../../store/last-id';
import { MAX_HOLDS_OF_SOURCE } from '../../store/lookups';
import { firstNumber } from '../../store/restores';
import { keysOf, type Lookup, Table } from '../../store/statements';
import { COVERAGE, SETTLEMENT_LINES, type StoredLine } from '../../store/tables';

export interface SettlementFile {
  id: number;
  status: 'loading' | 'current' | 'replaced' | 'withdrawn';
  name: string;
  sha256: string;
  /** Of what its rows say, so that the same file saved another way is the same file. */
  digest: string;
  rowCount: number;
  netCents: number;
  feeCents: number;
  programNumber: string | null;
  firstDate: string | null;
  lastDate: string | null;
  /** 1 if it was given its dates, and 0 if they are those of its matched rows. */
  dated: number;
  graceMs: number;
  throughCallId: number;
  /** While it is loading, when a line was last written. */
  recordedAt: Instant;
  recordedBy: string | null;
  replacedBy: number | null;
  /** As in `PayableFile`. */
  corrects: string;
  note: string | null;
  /** The revision in which it last changed. */
  revision: number;
}

export interface Day {
  businessDate: string;
  programNumber: string;
}

/** A date that a file covers, or else of whose deposits it lists some. */
export interface FileDay extends Day {
  fileId: number;
  covers: number;
  listedCount: number;
  depositCount: number;
}

/** Each change of the files is a revision. Until it is judged, exceptions may be behind the figures. */
export interface SettlementState {
  id: number;
  revision: number;
  judgedRevision: number;
  /** By the real clock: when someone last showed that they were judging. */
  workedAt: number;
  /** Who made the last change, and what it was. */
  actor: string;
  note: string;
  withdrew: number;
  /** 1 until the exceptions that an earlier release left have been judged by today's rules. */
  upgraded: number;
}

const FILES = new Table<SettlementFile>('settlement_files', {
  id: true,
  status: true,
  name: true,
  sha256: true,
  digest: true,
  rowCount: true,
  netCents: true,
  feeCents: true,
  programNumber: true,
  firstDate: true,
  lastDate: true,
  dated: true,
  graceMs: true,
  throughCallId: true,
  recordedAt: true,
  recordedBy: true,
  replacedBy: true,
  corrects: true,
  note: true,
  revision: true,
});
const FILE_DAYS = new Table<FileDay>('settlement_days', {
  fileId: true,
  businessDate: true,
  programNumber: true,
  covers: true,
  listedCount: true,
  depositCount: true,
});
const STATE = new Table<SettlementState>('settlement_state', {
  id: true,
  revision: true,
  judgedRevision: true,
  workedAt: true,
  actor: true,
  note: true,
  withdrew: true,
  upgraded: true,
});
const DAYS_TO_JUDGE = new Table<Day & { revision: number }>('days_to_judge', {
  revision: true,
  businessDate: true,
  programNumber: true,
});

export const addFile = (file: SettlementFile) => FILES.insert([file]);
export const updateFiles = FILES.updater(
  'id',
  FILES.fields.filter((field) => field !== 'id'),
);
export const writeCoverage = COVERAGE.writer(['businessDate', 'programNumber']);
export const writeState = STATE.updater('id', ['revision', 'workedAt', 'actor', 'note', 'withdrew']);

/** All that coverage is made from, as of one revision. */
export interface Files {
  state: SettlementState;
  files: SettlementFile[];
  /** Of the current files. */
  days: FileDay[];
  coverage: Coverage[];
}

export async function stateOf(knex: Knex): Promise<SettlementState> {
  const [state] = await knex('settlement_state').select<SettlementState[]>(STATE.aliases);
  if (!state) throw new Error('The settlement state is missing');
  return state;
}

export async function filesOf({ knex }: Reading): Promise<Files> {
  const current = knex('settlement_files').select('id').where('status', 'current');
  return {
    state: await stateOf(knex),
    files: await knex('settlement_files').select<SettlementFile[]>(FILES.aliases).orderBy('id'),
    days: await knex('settlement_days').select<FileDay[]>(FILE_DAYS.aliases).whereIn('file_id', current),
    coverage: await knex('coverage').select<Coverage[]>(COVERAGE.aliases),
  };
}

export async function lastIds(knex: Knex): Promise<Pick<Coverage, 'throughCallId'>> {
  return { throughCallId: await lastIdOf(knex, 'calls') };
}

export async function nextFileId(knex: Knex): Promise<number> {
  return Math.max((await lastIdOf(knex, 'settlement_files')) + 1, await firstNumber(knex));
}

/** Shows that a file is still being loaded. False if it has been given up for dead, which sets its time to 0. */
export async function touchLoadingFile(knex: Knex, id: number, at: number): Promise<boolean> {
  return (
    (await knex('settlement_files')
      .where({ id, status: 'loading' })
      .whereNot('recorded_at', 0)
      .update({ recorded_at: at })) === 1
  );
}

/** Removes some lines of a file that was never recorded, and with the last of them the file. Says whether it has gone. */
export async function removeSomeOfLoadingFile(knex: Knex, id: number): Promise<boolean> {
  if ((await knex('settlement_files').where({ id, status: 'loading' }).update({ recorded_at: 0 })) === 0)
    return true;
  const lines = () => knex('settlement_lines').where('file_id', id);
  if ((await lines().whereIn('line', lines().select('line').orderBy('line').limit(1000)).delete()) > 0)
    return false;
  await knex('settlement_files').where({ id }).delete();
  return true;
}

export async function replaceDays(transaction: Transaction, fileId: number, days: FileDay[]): Promise<void> {
  await transaction.knex('settlement_days').where('file_id', fileId).delete();
  await transaction.save(FILE_DAYS.insert(days));
}

export function addDaysToJudge(revision: number, days: Day[]) {
  return DAYS_TO_JUDGE.insert(days.map((day) => ({ ...day, revision })));
}

export function daysToJudge(knex: Knex): Promise<Day[]> {
  return knex('days_to_judge').distinct<Day[]>(
    'business_date as businessDate',
    'program_number as programNumber',
  );
}

export async function noteJudging(knex: Knex, at: number): Promise<void> {
  await knex('settlement_state').update({ worked_at: at });
}

export async function noteJudged(knex: Knex, revision: number): Promise<void> {
  await knex('settlement_state').update({ upgraded: 0 });
  await knex('settlement_state')
    .where('judged_revision', '<', revision)
    .update({ judged_revision: revision });
  await knex('days_to_judge').where('revision', '<=', revision).delete();
}

/** Whether every row of a file has its line. Release 0.1 kept too little for some. */
export async function hasEveryLine(knex: Knex, { id, rowCount }: SettlementFile): Promise<boolean> {
  return (
    rowCount === (await countOf(knex('settlement_lines').where('file_id', id).where('line', '>', 0))) &&
    !(await knex('settlement_lines').where({ file_id: id, line: 0 }).first('line'))
  );
}

const LINES_AFTER = SETTLEMENT_LINES.where(
  'file_id = ? and line > ? order by line limit 500',
  'bigint',
  'bigint',
);

export function linesAfter(reading: Reading, fileId: number, line: number): Promise<StoredLine[]> {
  return reading.select(LINES_AFTER, [[fileId, line]]);
}

const EVER_LISTED = SETTLEMENT_LINES.where('deposit = ?', 'text');

/** Some deposits' lines in every file, whether or not it counts. */
export function linesEverOf(reading: Reading, deposits: string[]): Promise<StoredLine[]> {
  return reading.select(EVER_LISTED, keysOf(deposits));
}

/** What matching needs of a hold. */
export interface Ours
  extends
    Choosable,
    Pick<Hold, 'commitConfirmationId' | 'sourceReference' | 'programNumber' | 'commitAnswer'> {
  /** The date of the void that reversed it. */
  voidDate: string | null;
}

function holdsWhere(condition: string): Lookup<Ours> {
  return {
    keys: ['text'],
    sql: `select confirmation_id as "confirmationId", commit_confirmation_id as "commitConfirmationId",
        source_reference as "sourceReference", program_number as "programNumber", state, amount_cents as "amountCents",
        credited_cents as "creditedCents", business_date as "businessDate", commit_answer as "commitAnswer", void_answer as "voidAnswer",
        case when void_answer = 'taken' then (select min(business_date) from calls c
          where c.confirmation_id = h.confirmation_id and c.operation <> 'Auth' and c.outcome = 'reversed') end as "voidDate"
      from holds h where ${condition}`,
  };
}

const HOLDS_BY = {
  confirmationId: holdsWhere('confirmation_id = ?'),
  commitConfirmationId: holdsWhere('commit_confirmation_id = ?'),
  sourceReference: holdsWhere(`source_reference = ? order by id desc limit ${MAX_HOLDS_OF_SOURCE}`),
};

export function holdsBy(
  reading: Reading,
  field: keyof typeof HOLDS_BY,
  values: (string | null | undefined)[],
): Promise<Ours[]> {
  return reading.select(HOLDS_BY[field], keysOf(values));
}

const UNQUESTIONED: Lookup<{ deposit: string; oursCents: number }> = {
  keys: ['text'],
  sql: `select confirmation_id as deposit, case when state = 'committed' then credited_cents else 0 end as "oursCents" from holds h
    where confirmation_id = ? and not exists (select 1 from exceptions x where x.deposit = h.confirmation_id)
      and not exists (select 1 from differences d where d.deposit = h.confirmation_id)`,
};

/** What is credited, for those of the deposits that have a hold and have never had an exception or a stored difference. */
export async function oursIfUnquestioned(reading: Reading, deposits: string[]): Promise<Map<string, number>> {
  const rows = await reading.select(UNQUESTIONED, keysOf(deposits));
  return new Map(rows.map(({ deposit, oursCents }) => [deposit, oursCents]));
}

/** How many deposits of a day Green Dot committed. */
export function committedCount(knex: Knex, { businessDate, programNumber }: Day): Promise<number> {
  return countOf(
    knex('entries as e')
      .join('holds as h', 'h.confirmation_id', 'e.confirmation_id')
      .where({
        'e.business_date': businessDate,
        'e.program_number': programNumber,
        line: 1,
        commit_answer: 'committed',
      })
      .whereRaw(`substr(posting_id, 1, 8) = 'deposit:'`),
  );
}

/** The deposits whose standing depends on how some dates of one program, or of all, are covered. */
export function depositsOfDates(
  knex: Knex,
  dates: string[],
  program: string,
  leavingFileIds: number[],
): Knex.QueryBuilder[] {
  const ofProgram = (column: string) => (program === ALL_PROGRAMS ? {} : { [column]: program });
  const listed = knex('settlement_lines as l')
    .join('settlement_files as f', 'f.id', 'l.file_id')
    .where('f.status', 'current')
    .whereNotIn('f.id', leavingFileIds)
    .whereRaw('l.deposit = e.confirmation_id');
  const unlisted = knex('entries as e')
    .select('e.confirmation_id as deposit')
    .whereIn('e.business_date', dates)
    .where({ 'e.line': 1, 'e.kind': 'deposit', ...ofProgram('e.program_number') })
    .whereNotExists(listed)
    .whereExists(
      knex('holds as h').whereRaw(`h.confirmation_id = e.confirmation_id and h.state = 'committed'`),
    );
  const judged = knex('differences as d')
    .select('deposit')
    .leftJoin('holds as h', 'h.confirmation_id', 'd.deposit')
    .where(ofProgram('h.program_number'))
    .where((query) => void query.whereIn('commit_date', dates).orWhereIn('void_date', dates));
  const fromTheWire = knex('exceptions')
    .select('deposit')
    .whereIn('business_date', dates)
    .where(ofProgram('program_number'))
    .whereRaw(`(kind like 'commit%' or kind like 'void%')`);
  return [unlisted, judged, fromTheWire];
}

export function depositsWithExceptions(knex: Knex): Knex.QueryBuilder {
  return knex('exceptions').select('deposit').orderBy('id');
}

/** Our deposits less reversals on some dates. */
export async function netOfDates(knex: Knex, dates: string[], program: string | null): Promise<number> {
  const [row] = await knex('entries')
    .select<{ cents: number }[]>(
      knex.raw('cast(coalesce(sum(debit_cents - credit_cents), 0) as bigint) as cents'),
    )
    .whereIn('business_date', dates)
    .whereIn('kind', ['deposit', 'reversal'])
    .where({ line: 1, ...(program !== null && { program_number: program }) });
  return row?.cents ?? 0;
}

/** As of the last judging. */
export async function openDifferenceCents(knex: Knex): Promise<number> {
  const cents = 'cast(coalesce(sum(ours_cents - written_off_cents - theirs_cents), 0) as bigint) as cents';
  const [row] = await knex('differences')
    .select<{ cents: number }[]>(knex.raw(cents))
    .whereRaw(`status = 'open'`);
  return row?.cents ?? 0;
}

export function fileRow(knex: Knex, id: number): Promise<ReportRow | undefined> {
  return knex('report_settlement_files').where({ id }).first<ReportRow | undefined>();
}

export function exceptionRow(knex: Knex, id: number): Promise<ReportRow | undefined> {
  return knex('report_exceptions').where({ id }).first<ReportRow | undefined>();
}

/** Those of these exceptions that an approval has resolved, as the audit tells it. */
export async function resolvedUnder(knex: Knex, approvalId: number, ids: number[]): Promise<number[]> {
  const rows = await knex('audit')
    .select<{ subject: string; detail: string }[]>('subject', 'detail')
    .whereRaw(`action || '' = 'exception.resolve'`)
    .whereNotNull('approved_by')
    .whereIn('subject', ids.map(String));
  return rows
    .filter(({ detail }) => (JSON.parse(detail) as { approval_id?: number }).approval_id === approvalId)
    .map(({ subject }) => Number(subject));
}

/** The other exceptions of the same deposit that are open. */
export function otherOpenExceptions(knex: Knex, id: number): Promise<number[]> {
  return knex('exceptions')
    .where('deposit', knex('exceptions').select('deposit').where({ id }))
    .where('status', 'open')
    .whereNot({ id })
    .orderBy('id')
    .pluck<number[]>('id');
}

export function openExceptionIds(
  knex: Knex,
  kind: string,
  date: string | undefined,
  limit: number,
): Promise<number[]> {
  return knex('exceptions')
    .whereRaw(`status = 'open'`)
    .where({ kind, ...(date && { concerns_date: date }) })
    .orderBy('id')
    .limit(limit)
    .pluck<number[]>('id');
}

/** What stands written off for an exception's deposit, under any of its exceptions. Positive for a loss. */
export async function writtenOffWith(knex: Knex, exceptionId: number): Promise<number> {
  const family = knex('exceptions')
    .select('id')
    .where('id', exceptionId)
    .orWhereIn('deposit', knex('exceptions').select('deposit').where('id', exceptionId));
  const parts = await knex('write_offs').whereIn('exception_id', family).pluck<number[]>('cents');
  return parts.reduce((sum, cents) => sum + cents, 0);
}
