/** The core's files, and what the tie-out reads of the ledger. */
import type { Knex } from 'knex';
import type { Instant } from '../../ledger/calendar';
import type { CoreLine } from '../../ledger/core/rows';
import { CORE_PREFIX } from '../../ledger/settlement/names';
import type { Database, Reading } from '../../store/database';
import { numbering } from '../../store/restores';
import { keysOf, type Lookup } from '../../store/statements';
import { CORE_LINES } from '../../store/tables';
import type { CoreRow } from './core-file';

export interface CoreFile {
  id: number;
  status: 'loading' | 'current' | 'replaced';
  business_date: string;
  name: string;
  row_count: number;
  net_cents: number;
  through_at: Instant;
  /** By the real clock, when its run last showed life. Null once all its deposits have been judged. */
  worked_at: number | null;
  recorded_by: string;
}

const PAGE = 500;

export function currentFiles(knex: Knex): Promise<CoreFile[]> {
  return knex('core_files').select<CoreFile[]>().where('status', 'current').orderBy('id');
}

export async function addCoreFile(knex: Knex, file: Omit<CoreFile, 'id'>): Promise<number> {
  const [row] = await knex('core_files')
    .insert({ ...file, ...(await numbering(knex, 'core_files')) })
    .returning<{ id: number }[]>('id');
  return row?.id ?? 0;
}

/** False if no file is so. */
export async function changeCoreFile(
  knex: Knex,
  where: Partial<CoreFile>,
  values: Partial<CoreFile>,
): Promise<boolean> {
  return (await knex('core_files').where(where).update(values)) > 0;
}

/** The files that no longer count and still have lines, and those whose run died while it loaded them. */
export function spentFiles(knex: Knex, deadBefore: number): Promise<CoreFile[]> {
  return knex('core_files')
    .select<CoreFile[]>()
    .where((either) => void either.where('status', 'loading').where('worked_at', '<', deadBefore))
    .orWhere((or) => void or.where('status', 'replaced').whereNotNull('worked_at'));
}

/** Says whether the file has no more. One that never counted goes with its last line. */
export async function removeSomeLines(knex: Knex, id: number): Promise<boolean> {
  const lines = () => knex('core_lines').where('file_id', id);
  if ((await lines().whereIn('line', lines().select('line').orderBy('line').limit(1000)).delete()) > 0)
    return false;
  await knex('core_files').where({ id, status: 'loading' }).delete();
  await knex('core_files').where({ id }).update({ worked_at: null });
  return true;
}

const LINES_AFTER = CORE_LINES.where(
  `file_id = ? and line > ? order by line limit ${PAGE}`,
  'bigint',
  'bigint',
);

export const coreLinesAfter = (reading: Reading, fileId: number, line: number) =>
  reading.select(LINES_AFTER, [[fileId, line]]);

export type Ours = Pick<CoreLine, 'postingId' | 'confirmationId' | 'accountReference' | 'cents'> & {
  id: number;
};

const ours = (
  condition: string,
) => `select id, coalesce(core_id, posting_id || ':' || (debit_cents + credit_cents)) as "postingId",
    confirmation_id as "confirmationId", account_reference as "accountReference", debit_cents - credit_cents as cents
  from entries where kind in ('deposit', 'reversal') and ledger_account = 'green_dot_receivable' and ${condition}`;
const BY_ID: Lookup<Ours> = { keys: ['text'], sql: ours('posting_id = ?') };
const OF_DATE: Lookup<Ours> = {
  keys: ['date', 'bigint'],
  sql: ours(`business_date = ? and id > ? order by id limit ${PAGE}`),
};

/** Those that the rows seem to name. */
export function postingsLike(reading: Reading, rows: CoreRow[]): Promise<Ours[]> {
  return reading.select(BY_ID, keysOf(rows.map(({ postingId }) => postingId.replace(/:\d+$/, ''))));
}

export const postingsOfDate = (reading: Reading, date: string, afterId: number) =>
  reading.select(OF_DATE, [[date, afterId]]);

const ofCore = (knex: Knex) =>
  knex('exceptions as x')
    .where('x.deposit', '>', CORE_PREFIX)
    .where('x.deposit', '<', `${CORE_PREFIX}\u{10ffff}`);

/** The deposits that any file may change: those with an open exception, and those that were lately sent again. */
export function depositsInQuestion(
  database: Database,
  sentSince: Instant,
): AsyncGenerator<{ confirmation_id: string }[]> {
  return database.stream(
    ofCore(database.knex)
      .select('confirmation_id')
      .whereRaw(`(status = 'open' or (resolution = 'resend' and resolved_at > ?))`, [sentSince]),
  );
}

/** Those whose exception is behind them, as when a retried commit has made the posting that only the core had. */
export function depositsThatMoved(knex: Knex): Promise<string[]> {
  return knex('exceptions as x')
    .join('holds as h', 'h.confirmation_id', 'x.confirmation_id')
    .whereRaw(`x.status = 'open' and x.kind in ('only_in_core', 'core_differs')`)
    .whereRaw(`x.ours_cents <> case when h.state = 'committed' then h.credited_cents else 0 end`)
    .limit(250)
    .pluck<string[]>('x.confirmation_id');
}

export async function hasPostingAfter(knex: Knex, date: string, at: Instant): Promise<boolean> {
  const [last] = await knex('entries')
    .where('business_date', date)
    .whereIn('kind', ['deposit', 'reversal'])
    .orderBy('id', 'desc')
    .limit(1)
    .pluck<Instant[]>('posted_at');
  return last !== undefined && last > at;
}

export function lossesAround(knex: Knex): Promise<{ backup_at: Instant; restored_at: Instant }[]> {
  return knex('restores')
    .select<{ backup_at: Instant; restored_at: Instant }[]>()
    .whereNotNull('restored_at');
}
