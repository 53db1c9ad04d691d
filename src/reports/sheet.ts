import { spooled } from '../platform/files/spool';
import type { Database } from '../store/database';
import { yieldingToCalls } from '../store/give-way';
import { columnsOf, inOrder, type ReportFilter, reportQuery, type Today } from './queries';
import { type ReportName, type ReportRow, REPORTS } from './catalog';

/** Rows on their way to a table, a CSV file or JSON. */
export interface Sheet {
  columns: string[];
  /** The columns of a table for people. */
  brief: string[];
  totals: string[];
  pages: AsyncIterable<ReportRow[]> | Iterable<ReportRow[]>;
}

export async function reportSheet(
  database: Database,
  today: Today,
  name: ReportName,
  filter: ReportFilter,
): Promise<Sheet> {
  const { brief, totals } = REPORTS[name];
  const query = inOrder(reportQuery(database.knex, today, name, filter), name);
  return {
    columns: await columnsOf(database.knex, name),
    brief,
    totals,
    pages: spooled(yieldingToCalls(database, database.stream<ReportRow>(query))),
  };
}

export const isMoney = (column: string) => column.endsWith('_usd');
export const centsColumn = (column: string) => column.replace(/_usd$/, '_cents');
export const isNumeric = (column: string) => /_(usd|cents|count|minutes|ms)$/.test(column);
