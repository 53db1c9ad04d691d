import { spooled } from '../platform/files/spool';
import type { Database } from '../store/database';
import { inStretches, yieldingToCalls } from '../store/give-way';
import type { ReportFilter } from './filters';
import { inOrder, reportQuery } from './queries';
import type { Reader, Report, ReportRow } from './report';

/** Rows on their way to a table, a CSV file or JSON. */
export interface Sheet {
  columns: string[];
  /** The columns of a table for people. */
  brief: string[];
  totals: string[];
  pages: AsyncIterable<ReportRow[]> | Iterable<ReportRow[]>;
}

export function reportSheet(
  database: Database,
  reader: Reader,
  declared: Report,
  filter: ReportFilter,
): Sheet {
  const { row, brief, totals } = declared;
  const rowsAfter = (last?: ReportRow) =>
    inOrder(
      reportQuery(database.knex, reader, declared, filter),
      declared,
      false,
      last && declared.order.map((column) => last[column] ?? ''),
    );
  const pages = spooled(yieldingToCalls(database, inStretches(database, rowsAfter(), rowsAfter)));
  return { columns: Object.keys(row.shape), brief, totals, pages };
}

export const isMoney = (column: string) => column.endsWith('_usd');
export const centsColumn = (column: string) => column.replace(/_usd$/, '_cents');
export const isNumeric = (column: string) => /_(usd|cents|count|minutes|ms)$/.test(column);
