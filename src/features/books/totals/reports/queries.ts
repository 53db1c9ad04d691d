/** What reads the totals, where a view alone would read them all. */
import type { Knex } from 'knex';
import {
  DECLINES,
  IS_RECEIVABLE,
  JOURNAL,
  receivableThrough,
  RETAILERS,
  SETTLEMENT,
  spanOf,
  within,
  type Totals,
  trialBalanceOf,
} from '../../../../../db/migrations/016-totals';
import { spellingFor, sum } from '../../../../../db/migrations/spelling';
import { addDays } from '../../../../ledger/calendar';
import type { Reading } from '../../../../store/database';
import { figuresBetween } from '../to-date/queries';

interface Filter {
  from?: string | undefined;
  to?: string | undefined;
  program?: string | undefined;
}

interface Paging {
  limit: number;
  newestFirst?: boolean | undefined;
  /** The first value of the cursor. */
  date?: string | number | undefined;
}

const TOTALS_OF: Record<string, Totals> = {
  settlement: SETTLEMENT,
  journal: JOURNAL,
  retailers: RETAILERS,
  declines: DECLINES,
};

const dateNamed = (knex: Knex, name: string) =>
  spellingFor(knex).postgres ? `cast(:${name} as date)` : `:${name}`;
const datesOf = (knex: Knex, { from, to }: Filter) => ({
  from: from && dateNamed(knex, 'from'),
  to: to && dateNamed(knex, 'to'),
});
const reportOf = (knex: Knex, sql: string, { from = '', to = '' }: Filter, today = '') =>
  knex.from(knex.raw(`(${sql}) report`, { from, to, today }));

export function trialBalance(knex: Knex, dates: Filter): Knex.QueryBuilder {
  return reportOf(knex, trialBalanceOf(spellingFor(knex), datesOf(knex, dates)), dates);
}

export function receivable(knex: Knex, today: string, dates: Filter): Knex.QueryBuilder {
  const sql = receivableThrough(spellingFor(knex), dateNamed(knex, 'today'), datesOf(knex, dates));
  return reportOf(knex, sql, dates, today);
}

/** From the totals. A check of the books must sum the entries instead. */
export async function totalledReceivableCents({ knex }: Reading): Promise<number> {
  const [cents = 0] = await knex('report_trial_balance')
    .whereRaw(IS_RECEIVABLE)
    .pluck<number[]>('balance_cents');
  return cents;
}

export const hasTotals = (name: string) => name in TOTALS_OF || name === 'receivable';

function receivableLastLine(knex: Knex, filter: Filter): string {
  const spelling = spellingFor(knex);
  const dates = datesOf(knex, filter);
  const days = spelling.postgres ? 'last_date - first_date' : 'julianday(last_date) - julianday(first_date)';
  const span = `(${spanOf(spelling, dateNamed(knex, 'today'), dates)}) span where first_date <= last_date`;
  return `select d.row_count, deposit_cents, reversal_cents, paid_cents, fee_cents, written_off_cents
    from (select ${sum(`${days} + 1`)} as row_count from ${span}) d,
      (${figuresBetween(spelling, SETTLEMENT, dates)}) s,
      (${figuresBetween(spelling, JOURNAL, dates)}) j,
      (select ${sum('amount_cents')} as paid_cents, ${sum('fee_cents')} as fee_cents from remittances where ${within(dates)}) r`;
}

/** A query for `row_count` and the sums of these columns. Null if the totals do not have this report. */
export function lastLine(
  knex: Knex,
  today: string,
  name: string,
  filter: Filter,
  columns: string[],
): Knex.QueryBuilder | null {
  const totals = TOTALS_OF[name];
  if (!hasTotals(name)) return null;
  const { from = '', to = '', program } = filter;
  const sql = totals
    ? figuresBetween(
        spellingFor(knex),
        totals,
        datesOf(knex, filter),
        program === undefined ? undefined : 'cast(:program as text)',
      )
    : receivableLastLine(knex, filter);
  const stored = (column: string) => (column === 'net_due_cents' ? 'net_cents' : column);
  return knex
    .from(knex.raw(`(${sql}) line`, { from, to, today, program: program ?? '' }))
    .select('row_count', ...columns.map((column) => `${stored(column)} as ${column}`));
}

const known = (...dates: (string | undefined)[]) => dates.filter((date) => date !== undefined).sort();

/** A date by which the page is sure to be full. Every row of the totals is in its report, and none is removed. */
async function pageEnd(knex: Knex, today: string, name: string, filter: Filter, paging: Paging) {
  const { limit, newestFirst, date } = paging;
  const { from, to, program } = filter;
  const dates = (table: string) =>
    knex(table)
      .orderBy('business_date', newestFirst ? 'desc' : 'asc')
      .limit(1);
  const totals = TOTALS_OF[name];
  if (totals) {
    const rows = dates(totals.table).offset(limit);
    if (from) rows.where('business_date', '>=', from);
    if (to) rows.where('business_date', '<=', to);
    if (program !== undefined) rows.where('program_number', program);
    if (date !== undefined) rows.where('business_date', newestFirst ? '<' : '>', date);
    return (await rows.pluck<string[]>('business_date'))[0];
  }
  // The receivable has a row for every day.
  if (newestFirst) return addDays(known(to, today)[0] ?? today, -limit - 1);
  const [first] = await dates(JOURNAL.table).whereRaw(IS_RECEIVABLE).pluck<string[]>('business_date');
  return first && addDays(known(from, first).at(-1) ?? first, limit + 1);
}

/** The filter, narrowed to dates that hold this page and the row after it. */
export async function datesOfPage<Given extends Filter>(
  knex: Knex,
  today: string,
  name: string,
  filter: Given,
  paging: Paging,
): Promise<Given> {
  if (!hasTotals(name)) return filter;
  const { newestFirst, date } = paging;
  const narrowed = (given: Given, side: 'from' | 'to', bound: string | undefined): Given => {
    // A date outside the calendar's four-digit years would not compare as text.
    if (bound === undefined || !/^[1-9]\d{3}-/.test(bound)) return given;
    const next = { ...given, [side]: known(given[side], bound).at(side === 'from' ? -1 : 0) };
    return next.from && next.to && next.from > next.to ? given : next;
  };
  const begun = narrowed(filter, newestFirst ? 'to' : 'from', date?.toString());
  return narrowed(begun, newestFirst ? 'from' : 'to', await pageEnd(knex, today, name, begun, paging));
}
