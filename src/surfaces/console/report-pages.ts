import { addDays } from '../../ledger/calendar';
import { HOLD_STATES } from '../../ledger/model';
import { formatCents } from '../../ledger/money';
import type { FieldProblem } from '../../platform/schemas';
import { count } from '../../platform/text';
import type { FilterName, ReportFilter } from '../../reports/filters';
import { reportTotals } from '../../reports/queries';
import { type Reader, type Report, type ReportRow, statusChoices } from '../../reports/report';
import { cursorOf, reportPage, totalsUpTo } from '../../reports/report-page';
import { centsColumn } from '../../reports/sheet';
import type { Database } from '../../store/database';
import { type Content, type Html, html } from './html';
import { empty, link, may, maySee, page, type Site, taskLink } from './layout';
import { table, words } from './table';
import type { Task } from './task';

const PAGE_ROWS = 50;
/** A total of more rows would make a page slower as history grows. */
const MAX_TOTALED_ROWS = 1000;

function totalsOfRows(rows: ReportRow[], columns: string[]): ReportRow {
  const sumOf = (column: string) => rows.reduce((sum, row) => sum + Number(row[column] ?? 0), 0);
  return { row_count: rows.length, ...Object.fromEntries(columns.map((column) => [column, sumOf(column)])) };
}

export function reportIndexPage(site: Site, reports: Report[]): Html {
  const cards = reports
    .filter(({ permission }) => maySee(site, permission))
    .map(
      ({ name, title, summary }) =>
        html`<a class="card" href="${link(site, `/reports/${name}`)}"><strong>${title}</strong><span>${summary}</span></a>`,
    );
  return page(
    site,
    'Reports',
    'reports',
    html`<h1>Reports</h1><p class="lead">Each is also a <code>gdn report</code>.</p><div class="cards">${cards}</div>`,
  );
}

type Typed = Partial<Record<string, string | number>>;

function field(report: Report, name: FilterName, typed: Typed, problem: string | undefined): Html {
  const choices = name === 'state' ? HOLD_STATES : name === 'status' ? statusChoices(report) : null;
  const isThreshold = name === 'threshold_cents';
  const [key, cents] = [isThreshold ? 'threshold' : name, Number(typed.threshold_cents)];
  const value = typed[key] ?? (isThreshold && Number.isSafeInteger(cents) ? formatCents(cents) : undefined);
  const marks = problem && html`aria-invalid="true" aria-describedby="${key}-problem"`;
  const input = choices
    ? html`<select name="${key}" ${marks}><option value="">Any</option>${choices.map((choice) => html`<option value="${choice}" ${choice === value && 'selected'}>${words(choice)}</option>`)}</select>`
    : html`<input type="${/^(from|to|as_of)$/.test(name) ? 'date' : 'text'}" name="${key}" value="${value}" ${marks}>`;
  const label = isThreshold ? 'Threshold, in dollars' : words(name);
  return html`<div><label>${label}${input}</label>${problem && html`<p class="field-problem" role="alert" id="${key}-problem">${words(key)} ${problem}.</p>`}</div>`;
}

/** Each keeps the other filters. */
function presets(site: Site, name: string, typed: Typed): Html {
  const { today } = site;
  const month = `${today.slice(0, 8)}01`;
  const lastMonthEnd = addDays(month, -1);
  const ranges = [
    ['Today', today, today],
    ['Yesterday', addDays(today, -1), addDays(today, -1)],
    ['Last 7 days', addDays(today, -6), today],
    ['This month', month, today],
    ['Last month', `${lastMonthEnd.slice(0, 8)}01`, lastMonthEnd],
  ];
  const others = { ...typed, after: undefined, before: undefined, as_of: undefined };
  return html`<div class="presets">${ranges.map(([label, from, to]) => html`<a href="${link(site, `/reports/${name}`, { ...others, from, to })}">${label}</a>`)}</div>`;
}

function reportFrame(
  site: Site,
  report: Report,
  typed: Typed,
  problems: FieldProblem[],
  content: Content,
): Html {
  const { name, title, summary, filters } = report;
  // "As of" and "to" mean the same, so a form offers one of them.
  const offered = filters.filter((each) => each !== 'to' || !filters.includes('as_of'));
  const values = { as_of: typed.to, ...typed };
  const problemOf = (each: string) => problems.find(({ field }) => field === each)?.problem;
  const elsewhere = problems.filter(({ field }) => !offered.some((each) => each === field));
  return page(
    site,
    title,
    report.console?.tab ?? 'reports',
    html`<h1>${title}</h1>
<p class="lead">${summary}.</p>
<section class="panel">
<form class="filters" method="get" action="${link(site, `/reports/${name}`)}">
${offered.map((each) => field(report, each, values, problemOf(each)))}
<button class="primary">Apply</button><button formaction="${link(site, `/reports/${name}.csv`)}">Download CSV</button>
</form>${filters.includes('from') && presets(site, name, typed)}
${elsewhere.map(({ field, problem }) => html`<p class="alert" role="alert">${field} ${problem}</p>`)}${content}
</section>`,
  );
}

export function refusedFilterPage(site: Site, report: Report, typed: Typed, problems: FieldProblem[]): Html {
  return reportFrame(site, report, typed, problems, null);
}

export async function reportViewPage(
  site: Site,
  database: Database,
  reader: Reader,
  report: Report,
  filter: ReportFilter,
  { after, before }: { after?: string | undefined; before?: string | undefined },
  tasks: Task[],
): Promise<Html> {
  const { name, brief, totals } = report;
  const { columns = brief, isForward = false } = report.console ?? {};
  const sentences = (await report.refresh?.(database, reader)) ?? [];
  const notices = sentences.map((text) => html`<p class="sentence" role="status">${text}</p>`);
  const isBackward = before !== undefined;
  const paging = { limit: PAGE_ROWS, after: before ?? after, newestFirst: isForward === isBackward };
  const { data, next_cursor: further } = await reportPage(database, reader, report, filter, paging);
  if (isBackward) data.reverse();
  const [hasPrevious, hasNext] = isBackward
    ? [further !== null, true]
    : [after !== undefined, further !== null];

  const here = `/reports/${name}`;
  if (data.length === 0) {
    const advice =
      Object.keys(filter).length > 0 || hasPrevious || hasNext
        ? html`Nothing matches these filters. <a href="${link(site, here)}">Show everything</a>`
        : 'There is nothing to report yet.';
    return reportFrame(site, report, filter, [], [notices, empty('No rows', advice)]);
  }
  const offered = tasks.filter(
    ({ inRows, operation }) => inRows?.report === name && may(site, operation.permission),
  );
  const summed = totals.map(centsColumn);
  const isWhole = !hasPrevious && !hasNext;
  const sums = isWhole
    ? totalsOfRows(data, summed)
    : report.isQuickToSum?.(filter)
      ? await reportTotals(database.knex, reader, report, filter, summed)
      : await totalsUpTo(database, reader, report, filter, summed, MAX_TOTALED_ROWS);
  const size = sums
    ? count(Number(sums.row_count), 'row')
    : `More than ${count(MAX_TOTALED_ROWS, 'row')}${totals.length > 0 ? '. For a total, narrow the filters or download the CSV' : ''}`;
  const button = (label: string, rel: string, cursor: object) =>
    html`<a class="button" rel="${rel}" href="${link(site, here, { ...filter, ...cursor })}">${label}</a>`;
  return reportFrame(
    site,
    report,
    filter,
    [],
    [
      notices,
      table(
        site,
        columns,
        data.map((row) => report.console?.shown?.(row) ?? row),
        sums ? { label: isWhole ? 'Total' : 'All pages', columns: totals, sums } : undefined,
        offered.length > 0
          ? (row) =>
              offered.map(({ operation, inRows }) => {
                const query = inRows?.query(row);
                return query && taskLink(site, operation, inRows?.label ?? '', query);
              })
          : undefined,
      ),
      html`<div class="paging"><span>${size}</span>
${hasPrevious && [button('First page', 'first', {}), button('Previous page', 'prev', { before: cursorOf(report, data[0]) })]}
${hasNext && button('Next page', 'next', { after: cursorOf(report, data.at(-1)) })}</div>`,
    ],
  );
}
