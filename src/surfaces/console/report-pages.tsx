import { count } from '../../platform/text';
import type { ReportFilter } from '../../reports/filters';
import { reportTotals } from '../../reports/queries';
import type { Reader, Report, ReportRow } from '../../reports/report';
import { cursorOf, reportPage, totalsUpTo } from '../../reports/report-page';
import { centsColumn } from '../../reports/sheet';
import type { Database } from '../../store/database';
import { Page } from './page';
import { Cards, Empty, Link, TaskLink } from './parts';
import { ReportFrame } from './report-frame';
import { may, maySee, type Query, type Site } from './site';
import { Table } from './table';
import { choiceOf, type Task } from './task';

const PAGE_ROWS = 50;
/** A total of more rows would make a first view slower as history grows, so it is added up when asked for. */
const MAX_TOTALED_ROWS = 250;

function totalsOfRows(rows: ReportRow[], columns: string[]): ReportRow {
  const sumOf = (column: string) => rows.reduce((sum, row) => sum + Number(row[column] ?? 0), 0);
  return { row_count: rows.length, ...Object.fromEntries(columns.map((column) => [column, sumOf(column)])) };
}

export function reportIndexPage(site: Site, reports: Report[]) {
  const cards = reports
    .filter(({ permission }) => maySee(site, permission))
    .map(({ name, title, summary }) => ({ to: `/reports/${name}`, title, text: summary }));
  return (
    <Page title="Reports" section="reports">
      <Cards of={cards} />
    </Page>
  );
}

export interface Viewing {
  after?: string | undefined;
  before?: string | undefined;
  /** The total of all rows, however many. */
  total?: 'all' | undefined;
}

export async function reportViewPage(
  site: Site,
  database: Database,
  reader: Reader,
  report: Report,
  filter: ReportFilter,
  { after, before, total }: Viewing,
  tasks: Task[],
) {
  const { name, brief, totals } = report;
  const { columns = brief, isForward = false } = report.console ?? {};
  const sentences = (await report.refresh?.(database, reader)) ?? [];
  const isBackward = before !== undefined;
  const paging = { limit: PAGE_ROWS, after: before ?? after, newestFirst: isForward === isBackward };
  const { data, next_cursor: further } = await reportPage(database, reader, report, filter, paging);
  if (isBackward) data.reverse();
  const [hasPrevious, hasNext] = isBackward
    ? [further !== null, true]
    : [after !== undefined, further !== null];
  const isWhole = !hasPrevious && !hasNext;

  const summed = totals.map(centsColumn);
  const sums = isWhole
    ? totalsOfRows(data, summed)
    : total || report.isQuickToSum?.(filter)
      ? await reportTotals(database.knex, reader, report, filter, summed)
      : await totalsUpTo(database, reader, report, filter, summed, MAX_TOTALED_ROWS);

  const mine = tasks.filter(({ operation }) => may(site, operation.permission));
  const inRows = mine.filter((each) => each.inRows?.report === name);
  const actions = (row: ReportRow) =>
    inRows.map(({ operation, inRows: own }) => {
      const about = own?.query(row);
      return (
        own &&
        about && (
          <TaskLink operation={operation} about={about}>
            {own.label}
          </TaskLink>
        )
      );
    });
  const here = `/reports/${name}`;
  const button = (label: string, query: Query) => (
    <Link class="button" to={here} query={{ ...filter, ...query }}>
      {label}
    </Link>
  );
  return (
    <ReportFrame report={report} typed={filter}>
      {sentences.map((text) => (
        <p class="inset" role="status">
          {text}
        </p>
      ))}
      <Table
        columns={columns}
        rows={data.map((row) => report.console?.shown?.(row) ?? row)}
        totals={sums && totals.length > 0 ? { label: isWhole ? 'Total' : 'All pages', sums } : undefined}
        actions={inRows.length > 0 ? actions : undefined}
        choice={mine.filter((each) => each.onRows?.report === name).map(choiceOf)[0]}
      >
        <Empty title="No rows">
          {Object.keys(filter).length > 0 || !isWhole ? (
            <>
              Nothing matches these filters. <Link to={here}>Show everything</Link>
            </>
          ) : (
            'There is nothing to report yet.'
          )}
        </Empty>
      </Table>
      {data.length > 0 && (
        <div class="paging">
          <span>
            {sums ? count(Number(sums.row_count), 'row') : `More than ${count(MAX_TOTALED_ROWS, 'row')}`}
          </span>
          {!sums && button('Add up all rows', { after, before, total: 'all' })}
          {hasPrevious && [
            button('First page', {}),
            button('Previous page', { before: cursorOf(report, data[0]) }),
          ]}
          {hasNext && button('Next page', { after: cursorOf(report, data.at(-1)) })}
        </div>
      )}
    </ReportFrame>
  );
}
