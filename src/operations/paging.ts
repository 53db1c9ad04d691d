/** What a read takes and gives if its result is a list of any length. */
import { z } from 'zod';
import { plainText, wholeNumber } from '../platform/schemas';

export const MAX_PAGE_ROWS = 1000;

export const PAGING = {
  after: plainText(2000).optional().describe('The next_cursor of the page before'),
  limit: wholeNumber(1, MAX_PAGE_ROWS).default(100),
};

export interface Page<Row = unknown> {
  data: Row[];
  next_cursor: string | null;
}

export function pageOf<Row extends z.ZodType>(row: Row) {
  return z.object({
    data: z.array(row),
    next_cursor: z.string().nullable().describe('Null on the last page'),
  });
}

/** `rows` has more than `limit` if another page follows. */
export function firstPage<Row>(rows: Row[], limit: number, cursorOf: (row: Row) => string): Page<Row> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { data: rows.slice(0, limit), next_cursor: last === undefined ? null : cursorOf(last) };
}
