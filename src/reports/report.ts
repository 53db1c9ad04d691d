/** How a feature declares a report. The command, the API's path and the console's page are made from this. */
import type { Knex } from 'knex';
import { z } from 'zod';
import type { Calendar, Instant } from '../ledger/calendar';
import type { Permission } from '../operations/principal';
import type { Database } from '../store/database';
import type { DateRange, FilterName, ReportFilter } from './filters';

export type Cell = string | number | null;
export type ReportRow = Record<string, Cell>;

/** Who reads a report, when, and by which calendar. */
export interface Reader {
  calendar: Calendar;
  clock: () => Instant;
  /** Without it, the reader has only the permission `read`. */
  may?: (permission: Permission) => boolean;
  /** A command can wait for as long as it takes. A request cannot. */
  canWait?: boolean;
}

export interface Stretch {
  limit: number;
  newestFirst: boolean;
  /** The values of the report's order in the row before the first. */
  place?: (string | number)[] | undefined;
}

export interface PageRequest {
  /** Reads at one instant. */
  knex: Knex;
  reader: Reader;
  filter: ReportFilter;
  stretch: Stretch;
  /** The plain query for the page: from the report's own rows and the filter, or from those that are given. */
  plain: (other?: { rows?: Knex.QueryBuilder; filter?: ReportFilter }) => Knex.QueryBuilder;
  /** Puts rows in the page's order. */
  inOrder: (rows: Knex.QueryBuilder) => Knex.QueryBuilder;
}

export interface QuickPage {
  /** The page's rows and no others, in order. */
  rows: Knex.QueryBuilder;
  /** The same rows with only what `totals` needs, where that is cheaper. */
  summable?: Knex.QueryBuilder;
}

export interface Report<Row extends z.ZodObject = z.ZodObject, Column extends string = string> {
  kind: 'report';
  /** As in `gdn report open-holds` and `/v1/reports/open-holds`. */
  name: string;
  title: string;
  summary: string;
  permission: Permission;
  /** The columns, in their order. */
  row: Row;
  /** Columns that are never null and together are unique, so that a page can start after any row. */
  order: Column[];
  /** The columns that a table shows. `amount_usd` stands for the pair that it makes with `amount_cents`. */
  brief: Column[];
  /** The columns that it makes sense to add up. */
  totals: Column[];
  /** Dates select by `business_date`, `threshold_cents` is left to `query`, and the rest select by their column. */
  filters: FilterName[];
  /** The SQL view that has its rows. A migration makes it. */
  view?: string;
  /**
   * Its rows, in place of the view's: every column but those in dollars, which are made from the cents. The filters
   * are applied to the result. A report with only a query needs no migration. It lacks only a SQL view, so a
   * partner's own tools cannot select from it.
   */
  query?(knex: Knex, filter: ReportFilter, reader: Reader): Knex.QueryBuilder;
  /** Keeps rows to the filter's dates, where `business_date` does not say. */
  withinDates?(rows: Knex.QueryBuilder, dates: DateRange, reader: Reader): Knex.QueryBuilder;
  /** Finds a page without reading the rest, where the plain query would get slower as history grows. */
  page?(request: PageRequest): QuickPage | Promise<QuickPage>;
  /** Whether a page can afford the totals of all rows. Otherwise it has them only for a short report. */
  isQuickToSum?(filter: ReportFilter): boolean;
  /** One row, with `row_count` and the sum of each of `totals`, where that is quicker than adding up the rows. */
  sums?(knex: Knex, filter: ReportFilter, reader: Reader): Knex.QueryBuilder;
  /** Brings the rows up to date before they are read. Returns sentences on what the report cannot show. */
  refresh?(database: Database, reader: Reader): Promise<string[]>;
  /** A route that lists it too, such as `GET /accounts`. */
  http?: string;
  /** A command that lists it too, in a `commandGroup`, such as `accounts list`. `status` is its default filter. */
  cli?: { command: string; summary: string; status?: string };
  console?: {
    /** The default is `reports`. */
    tab?: string;
    /** In place of `brief`. */
    columns?: Column[];
    /** In the report's own order, and not from its end. */
    isForward?: boolean;
    shown?(row: ReportRow): ReportRow;
  };
}

type Usual = 'brief' | 'totals' | 'filters';
type Given<Row extends z.ZodObject> = Report<Row, NoInfer<keyof Row['shape'] & string>>;

export function report<Row extends z.ZodObject>(
  given: Omit<Given<Row>, 'kind' | Usual> &
    Partial<Pick<Given<Row>, Usual>> &
    ({ view: string } | Required<Pick<Report, 'query'>>),
): Report<Row> {
  const brief = Object.keys(given.row.shape).filter((column) => !column.endsWith('_cents'));
  return { kind: 'report', brief, totals: [], filters: [], ...given };
}

export const mayRead = ({ may }: Pick<Reader, 'may'>, { permission }: Report) =>
  may?.(permission) ?? permission === 'read';

/** The values that the filter `status` takes in any of these reports. */
export function statusChoices(...reports: Report[]): string[] {
  const choices = reports.flatMap(({ filters, row }) => {
    const column: unknown = row.shape.status;
    return filters.includes('status') && column instanceof z.ZodEnum ? column.options.map(String) : [];
  });
  return [...new Set(choices)];
}
