/** What keeps the totals. */
import type { Knex } from 'knex';
import { DAILY_TOTALS, rowsBetween, summed, type Totals } from '../../../../db/migrations/016-totals';
import { spellingFor } from '../../../../db/migrations/spelling';
import { chunks } from '../../../platform/chunks';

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

export interface AccountDay {
  business_date: string;
  ledger_account: string;
  debit_cents: number;
  credit_cents: number;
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

export function runningBefore(knex: Knex, date: string): Promise<AccountDay[]> {
  const before = knex('running_totals').max('business_date').where('business_date', '<', date);
  return knex('running_totals').select<AccountDay[]>().where('business_date', before);
}

export function journalFrom(knex: Knex, date: string): Promise<AccountDay[]> {
  return knex('journal_totals')
    .select<AccountDay[]>('business_date', 'ledger_account', 'debit_cents', 'credit_cents')
    .where('business_date', '>=', date)
    .orderBy('business_date');
}

export async function saveRunning(knex: Knex, rows: AccountDay[]): Promise<void> {
  for (const some of chunks(rows, ROWS_AT_ONCE))
    await knex('running_totals').insert(some).onConflict(['business_date', 'ledger_account']).merge();
}
