import type { Knex } from 'knex';
import { z } from 'zod';
import type { Database } from '../store/database';
import { InvalidFields } from '../platform/invalid-fields';
import { isoDate, plainText } from '../platform/schemas';
import { stateOf } from '../features/settlement/queries';
import { narrowToCash } from '../features/books/totals/cash-peaks/queries';
import { datesOfPage } from '../features/books/totals/reports/queries';
import { differencesPage, proofPage } from './differences/queries';
import { isList, listPage, type Stretch } from './lists/queries';
import { auditViewFor, inOrder, type ReportFilter, reportQuery, type Today, totalsOf } from './queries';
import { statementLines, statementPage } from './statement/queries';
import { type ReportName, type ReportRow, REPORTS } from './catalog';

/** As in the view `report_large_cash`. */
const LARGE_CASH_CENTS = 1_000_000;

export interface Paging {
  limit: number;
  after?: string | undefined;
  newestFirst?: boolean;
}

export interface Page<Row = ReportRow> {
  data: Row[];
  /** Null on the last page. */
  next_cursor: string | null;
}

/** A cursor is the last row's place in the report's order, so rows added meanwhile shift nothing. */
function placeOf(cursor: string, order: string[]): (string | number)[] {
  const typeOf = (column: string) =>
    /(^|_)id$/.test(column) ? z.int() : column.endsWith('_date') ? isoDate : z.string().regex(/^[^\0]*$/);
  try {
    const values = z
      .array(z.unknown())
      .length(order.length)
      .parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()));
    return order.map((column, index) => typeOf(column).parse(values[index]));
  } catch {
    throw new InvalidFields([{ field: 'after', problem: 'is not a cursor of this list' }]);
  }
}

export const CURSOR = plainText(2000);

export function cursorOf(name: ReportName, row: ReportRow = {}): string {
  return Buffer.from(JSON.stringify(REPORTS[name].order.map((column) => row[column]))).toString('base64url');
}

/** Some rows of `reportQuery` in order, found without reading the rest where the report has a way to. */
export function pageQuery(
  knex: Knex,
  today: Today,
  name: ReportName,
  filter: ReportFilter,
  stretch: Stretch,
): Knex.QueryBuilder {
  const { limit, newestFirst, place } = stretch;
  // This also refuses a filter that does not apply.
  const whole = reportQuery(knex, today, name, filter);
  const view = name === 'audit' ? auditViewFor(today.isCompliance ?? false) : REPORTS[name].view;
  if (isList(name))
    return inOrder(listPage(knex, today.calendar, name, view, filter, stretch), name, newestFirst);
  if (name === 'statement') return inOrder(statementPage(knex, filter, stretch), name, newestFirst);
  return inOrder(whole, name, newestFirst, place).limit(limit);
}

/** Gives `use` the best query there is for some rows of a report, to run before it returns. */
function withRows<T>(
  database: Database,
  today: Today,
  name: ReportName,
  filter: ReportFilter,
  stretch: Stretch,
  use: (knex: Knex, rows: Knex.QueryBuilder) => Promise<T>,
): Promise<T> {
  if (name === 'large-cash')
    return database.snapshot(async ({ knex }) => {
      const rows = pageQuery(knex, today, name, filter, stretch);
      const { from, to, threshold_cents: aboveCents = LARGE_CASH_CENTS } = filter;
      const date = stretch.place?.[0]?.toString();
      const left = stretch.newestFirst ? { from, to: date ?? to } : { from: date ?? from, to };
      await narrowToCash(knex, rows, { ...stretch, ...left, aboveCents });
      return use(knex, rows);
    });
  if (name !== 'differences' && name !== 'proof')
    return use(database.knex, pageQuery(database.knex, today, name, filter, stretch));
  return database.snapshot(async ({ knex }) => {
    const afresh = pageQuery(knex, today, name, filter, stretch);
    const { revision, judgedRevision } = await stateOf(knex);
    if (revision !== judgedRevision) return use(knex, afresh);
    const rows = name === 'proof' ? proofPage(knex) : differencesPage(knex, filter);
    return use(knex, inOrder(rows, name, stretch.newestFirst, stretch.place).limit(stretch.limit));
  });
}

/** `row_count` and the sums of these columns, or null if the report has more than `most` rows. */
export async function totalsUpTo(
  database: Database,
  today: Today,
  name: ReportName,
  filter: ReportFilter,
  columns: string[],
  most: number,
): Promise<ReportRow | null> {
  const stretch = { limit: most + 1, newestFirst: true };
  const totals = await withRows(database, today, name, filter, stretch, (knex, rows) =>
    // A total needs no running balance.
    totalsOf(knex, name === 'statement' ? statementLines(knex, filter, stretch) : rows, columns),
  );
  return Number(totals.row_count) > most ? null : totals;
}

export async function reportPage(
  database: Database,
  today: Today,
  name: ReportName,
  filter: ReportFilter,
  paging: Paging,
): Promise<Page> {
  const { order } = REPORTS[name];
  const { limit, after, newestFirst = false } = paging;
  const place = after === undefined ? undefined : placeOf(after, order);
  const stretch = { limit: limit + 1, newestFirst, place };
  const date = today.calendar.businessDate(today.clock());
  const narrowed = await datesOfPage(database.knex, date, name, filter, {
    limit,
    newestFirst,
    date: place?.[0],
  });
  const rows = await withRows(
    database,
    today,
    name,
    narrowed,
    stretch,
    async (_, query) => (await query) as ReportRow[],
  );
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    data: rows.slice(0, limit),
    next_cursor: last ? cursorOf(name, last) : null,
  };
}
