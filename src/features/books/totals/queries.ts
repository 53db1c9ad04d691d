/** What keeps the totals. */
import type { Knex } from 'knex';
import {
  DAILY_TOTALS,
  IS_RECEIVABLE,
  JOURNAL,
  NET,
  parts,
  rowsBetween,
  summed,
  type Totals,
} from './daily-totals';
import { spellingFor, sum } from '../../../store/spelling';
import { chunks } from '../../../platform/chunks';
import type { Reading } from '../../../store/database';

const ROWS_AT_ONCE = 200;

/** The id of an entry, and of a call. */
export interface Mark {
  entries: number;
  calls: number;
}

export interface Addition {
  totals: Totals;
  rows: { business_date: string }[];
}

export function storedMark(knex: Knex): Promise<Mark> {
  return knex('totals_mark').first<Mark>({ entries: 'entry_id', calls: 'call_id' });
}

export function lastIds(knex: Knex): Promise<Mark> {
  const last = (table: string) => knex.raw(`(select coalesce(max(id), 0) from ${table}) as ${table}`);
  return knex.first<Mark>(last('entries'), last('calls'));
}

/** False if another node has moved it. On PostgreSQL this waits for one that is doing so. */
export async function moveMark(knex: Knex, from: Mark, to: Mark): Promise<boolean> {
  const columns = ({ entries, calls }: Mark) => ({ entry_id: entries, call_id: calls });
  return (await knex('totals_mark').where(columns(from)).update(columns(to))) === 1;
}

export async function additionsBetween(knex: Knex, from: Mark, to: Mark): Promise<Addition[]> {
  const additions: Addition[] = [];
  for (const totals of DAILY_TOTALS) {
    const { source } = totals;
    const sql = summed(totals, rowsBetween(spellingFor(knex), source, '?', '?'));
    const rows = await knex
      .from(knex.raw(`(${sql}) added`, [from[source], to[source]]))
      .select<Addition['rows']>();
    additions.push({ totals, rows });
  }
  return additions;
}

/** A column that keeps its least id is left alone: rows are added in the order of their ids. */
export async function addToTotals(knex: Knex, { totals, rows }: Addition): Promise<void> {
  const { table, keys, sums } = totals;
  const added = Object.keys(sums).map((name) => [name, knex.raw(`${table}.${name} + excluded.${name}`)]);
  for (const some of chunks(rows, ROWS_AT_ONCE))
    await knex(table)
      .insert(some)
      .onConflict(Object.keys(keys))
      .merge(Object.fromEntries(added) as Record<string, Knex.Raw>);
}

/** The mark moves first, which waits for a job that is adding to the totals and makes its next try start over. */
export async function emptyTotals(knex: Knex): Promise<void> {
  await knex('totals_mark').insert({ id: 1, entry_id: 0, call_id: 0 }).onConflict('id').merge();
  for (const table of [...DAILY_TOTALS.map((totals) => totals.table), 'cash_peaks'])
    await knex(table).delete();
}

/** From the totals. A check of the books must sum the entries instead. */
export async function totalledReceivableCents({ knex }: Reading): Promise<number> {
  const owed = knex.from(knex.raw(parts(spellingFor(knex), JOURNAL))).whereRaw(IS_RECEIVABLE);
  return (await owed.first<{ cents: number }>(knex.raw(`${sum(NET)} as cents`))).cents;
}
