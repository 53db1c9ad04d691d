import type { Knex } from 'knex';
import { z } from 'zod';
import { InvalidFields } from '../platform/invalid-fields';
import { isoDate, plainText } from '../platform/schemas';
import type { Database } from '../store/database';
import type { ReportFilter } from './filters';
import type { Report, Reader, PageRequest, QuickPage, Stretch, ReportRow } from './report';
import { checkFilter, inOrder, reportQuery, totalsOf } from './queries';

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
function readCursor(cursor: string, { order, row }: Report): (string | number)[] {
  const storable = (column: string) =>
    column.endsWith('_date') ? isoDate : z.union([z.int(), z.string().regex(/^[^\0]*$/)]);
  try {
    const values = z
      .array(z.unknown())
      .length(order.length)
      .parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()));
    return order.map((column, index) =>
      storable(column).parse((row.shape[column] as z.ZodType).parse(values[index])),
    );
  } catch {
    throw new InvalidFields([{ field: 'after', problem: 'is not a cursor of this list' }]);
  }
}

export const CURSOR = plainText(2000);

export function cursorOf({ order }: Report, row: ReportRow = {}): string {
  return Buffer.from(JSON.stringify(order.map((column) => row[column]))).toString('base64url');
}

/** The query for some of a report's rows in order: its quick one, if it has one. */
export async function pageQuery(
  knex: Knex,
  reader: Reader,
  declared: Report,
  filter: ReportFilter,
  stretch: Stretch,
): Promise<QuickPage> {
  checkFilter(reader, declared, filter);
  const { limit, newestFirst, place } = stretch;
  const plain: PageRequest['plain'] = (other) => {
    const rows = reportQuery(knex, reader, declared, other?.filter ?? filter, other?.rows);
    return inOrder(rows, declared, newestFirst, place).limit(limit);
  };
  const ordered = (rows: Knex.QueryBuilder) => inOrder(rows, declared, newestFirst);
  return declared.page?.({ knex, reader, filter, stretch, plain, inOrder: ordered }) ?? { rows: plain() };
}

/** A quick page may read something first, which must still hold when its rows are read. */
const reading = <T>(database: Database, declared: Report, work: (reading: { knex: Knex }) => Promise<T>) =>
  declared.page ? database.snapshot(work) : work(database);

/** `row_count` and the sums of these columns, or null if the report has more than `most` rows. */
export async function totalsUpTo(
  database: Database,
  reader: Reader,
  declared: Report,
  filter: ReportFilter,
  columns: string[],
  most: number,
): Promise<ReportRow | null> {
  const totals = await reading(database, declared, async ({ knex }) => {
    const page = await pageQuery(knex, reader, declared, filter, { limit: most + 1, newestFirst: true });
    return totalsOf(knex, page.summable ?? page.rows, columns);
  });
  return Number(totals.row_count) > most ? null : totals;
}

export async function reportPage(
  database: Database,
  reader: Reader,
  declared: Report,
  filter: ReportFilter,
  { limit, after, newestFirst = false }: Paging,
): Promise<Page> {
  const place = after === undefined ? undefined : readCursor(after, declared);
  const rows = await reading(database, declared, async ({ knex }) => {
    const page = await pageQuery(knex, reader, declared, filter, { limit: limit + 1, newestFirst, place });
    return (await page.rows) as ReportRow[];
  });
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { data: rows.slice(0, limit), next_cursor: last ? cursorOf(declared, last) : null };
}
