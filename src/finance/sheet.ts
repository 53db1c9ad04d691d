import type { Calendar } from '../ledger/calendar';
import type { Database } from '../store/database';
import { besideCalls } from '../store/give-way';
import { columnsOf, type ReportFilter, reportQuery } from './report-query';
import { type ReportName, type ReportRow, REPORTS } from './reports';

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
  calendar: Calendar,
  name: ReportName,
  filter: ReportFilter,
): Promise<Sheet> {
  const { brief, totals, order } = REPORTS[name];
  const query = reportQuery(database.knex, calendar, name, filter).orderBy(order);
  return {
    columns: await columnsOf(database.knex, name),
    brief,
    totals,
    pages: besideCalls(database, database.stream<ReportRow>(query)),
  };
}

export const isMoney = (column: string) => column.endsWith('_usd');
export const centsColumn = (column: string) => column.replace(/_usd$/, '_cents');
export const isNumeric = (column: string) => /_(usd|cents|count|minutes|ms)$/.test(column);
