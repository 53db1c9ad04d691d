import { z } from 'zod';
import type { Calendar } from '../ledger/calendar';
import type { Database } from '../store/database';
import { InvalidFields } from '../support/invalid-fields';
import { isoDate, plainText } from '../support/schemas';
import { type ReportFilter, reportQuery } from './report-query';
import { type ReportName, type ReportRow, REPORTS } from './reports';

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
    column === 'id' ? z.int() : column.endsWith('_date') ? isoDate : z.string().regex(/^[^\0]*$/);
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

function cursorAt(values: unknown[]): string {
  return Buffer.from(JSON.stringify(values)).toString('base64url');
}

export async function reportPage(
  { knex }: Database,
  calendar: Calendar,
  name: ReportName,
  filter: ReportFilter,
  paging: Paging,
): Promise<Page> {
  const { order } = REPORTS[name];
  const { limit, after, newestFirst } = paging;
  const query = reportQuery(knex, calendar, name, filter);
  if (after !== undefined)
    query.whereRaw(
      `(${order.join(', ')}) ${newestFirst ? '<' : '>'} (${order.map(() => '?').join(', ')})`,
      placeOf(after, order),
    );
  const rows = (await query
    .orderBy(order.map((column) => ({ column, order: newestFirst ? 'desc' : 'asc' })))
    .limit(limit + 1)) as ReportRow[];
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    data: rows.slice(0, limit),
    next_cursor: last ? cursorAt(order.map((column) => last[column])) : null,
  };
}
