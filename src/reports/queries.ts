import type { Knex } from 'knex';
import { InvalidFields } from '../platform/invalid-fields';
import { spellingFor, sum } from '../store/spelling';
import { type DateRange, FILTERS, type ReportFilter, wantedValues } from './filters';
import { mayRead, type Reader, type Report, type ReportRow, statusChoices } from './report';

/** Throws unless this reader may have the report with this filter. */
export function checkFilter(reader: Reader, declared: Report, filter: ReportFilter): void {
  const { name, filters, permission } = declared;
  if (!mayRead(reader, declared)) throw new Error(`The ${name} report is only for ${permission}`);
  const problems = FILTERS.filter((field) => filter[field] !== undefined && !filters.includes(field)).map(
    (field) => ({
      field,
      problem: `does not apply to the ${name} report, which takes: ${filters.join(', ') || 'no filter'}`,
    }),
  );
  const { from, to = filter.as_of, status } = filter;
  if (from && to && from > to) problems.push({ field: 'from', problem: 'is after the last date' });
  const statuses = statusChoices(declared);
  if (status && statuses.length > 0 && !statuses.includes(status))
    problems.push({ field: 'status', problem: `must be one of ${statuses.join(', ')}` });
  if (problems.length > 0) throw new InvalidFields(problems);
}

/** Keeps rows to those whose column is within the dates. */
export function between(rows: Knex.QueryBuilder, { from, to }: DateRange, column = 'business_date') {
  if (from) rows.where(column, '>=', from);
  return to ? rows.where(column, '<=', to) : rows;
}

/** A report's rows under a filter, in no order. They come from its query or its view, unless `source` has them. */
export function reportQuery(
  knex: Knex,
  reader: Reader,
  declared: Report,
  filter: ReportFilter,
  source?: Knex.QueryBuilder,
): Knex.QueryBuilder {
  checkFilter(reader, declared, filter);
  const dates = { from: filter.from, to: filter.to ?? filter.as_of };
  const own = source ?? declared.query?.(knex, { ...filter, ...dates }, reader);
  const { dollars } = spellingFor(knex);
  const columns = Object.keys(declared.row.shape).map((column) =>
    column.endsWith('_usd') ? knex.raw(`${dollars(column.replace(/_usd$/, '_cents'))} as ${column}`) : column,
  );
  const rows: Knex.QueryBuilder = own
    ? knex.from(own.as('report')).select(columns)
    : knex(String(declared.view)).select('*');
  for (const [column, value] of wantedValues(filter)) rows.where(column, value);
  return declared.withinDates?.(rows, dates, reader) ?? between(rows, dates);
}

/** A report in its own order, or the reverse, from after the row that has these values. */
export function inOrder(
  query: Knex.QueryBuilder,
  { order }: Report,
  newestFirst = false,
  after?: (string | number)[],
): Knex.QueryBuilder {
  if (after)
    query.whereRaw(
      `(${order.join(', ')}) ${newestFirst ? '<' : '>'} (${order.map(() => '?').join(', ')})`,
      after,
    );
  return query.orderBy(order.map((column) => ({ column, order: newestFirst ? 'desc' : 'asc' })));
}

/** `row_count`, and the sum of each of these columns, over all of a report's rows. */
export async function reportTotals(
  knex: Knex,
  reader: Reader,
  declared: Report,
  filter: ReportFilter,
  columns: string[],
): Promise<ReportRow> {
  const rows = reportQuery(knex, reader, declared, filter);
  if (!declared.sums) return totalsOf(knex, rows, columns);
  return knex.from(declared.sums(knex, filter, reader).as('line')).first<ReportRow>('row_count', ...columns);
}

export async function totalsOf(knex: Knex, rows: Knex.QueryBuilder, columns: string[]): Promise<ReportRow> {
  const sums = ['count(*) as row_count', ...columns.map((column) => `${sum(column)} as ${column}`)];
  const [row] = await knex.from(rows.as('found')).select<ReportRow[]>(knex.raw(sums.join()));
  return row ?? {};
}
