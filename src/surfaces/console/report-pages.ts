import { hasTotals } from '../../features/books/totals/reports/queries';
import { cursorOf, reportPage, totalsUpTo } from '../../reports/report-page';
import { type ReportFilter, reportTotals, statusesOf } from '../../reports/queries';
import { type FilterName, type ReportName, type ReportRow, REPORTS, reportsFor } from '../../reports/catalog';
import { HOLD_STATES } from '../../ledger/model';
import { centsColumn } from '../../reports/sheet';
import { formatCents } from '../../ledger/money';
import type { FieldProblem } from '../../platform/schemas';
import { count } from '../../platform/text';
import type { PartnerContext } from '../http/context';
import { queueNotices } from '../../features/monitoring/pages';
import { AUDIT_COLUMNS, withReadableChange } from './audit-change';
import { type Content, type Html, html } from './html';
import { empty, link, may, page, type Site } from './layout';
import { table, words } from './table';

const PAGE_ROWS = 50;
/** A total of more rows would make a page slower as history grows. */
const MAX_TOTALED_ROWS = 1000;

function totalsOfRows(rows: ReportRow[], columns: string[]): ReportRow {
  const sumOf = (column: string) => rows.reduce((sum, row) => sum + Number(row[column] ?? 0), 0);
  return { row_count: rows.length, ...Object.fromEntries(columns.map((column) => [column, sumOf(column)])) };
}

export function reportIndexPage(site: Site): Html {
  const cards = reportsFor(may(site, 'compliance')).map(
    (name) =>
      html`<a class="card" href="${link(site, `/reports/${name}`)}"><strong>${REPORTS[name].title}</strong><span>${REPORTS[name].summary}</span></a>`,
  );
  return page(
    site,
    'Reports',
    'reports',
    html`<h1>Reports</h1><p class="lead">Each is also a SQL view, and a <code>gdn report</code>.</p><div class="cards">${cards}</div>`,
  );
}

type Typed = Partial<Record<string, string | number>>;

function field(report: ReportName, name: FilterName, typed: Typed, problem: string | undefined): Html {
  const choices = name === 'state' ? HOLD_STATES : name === 'status' ? statusesOf(report) : null;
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

function reportFrame(
  site: Site,
  name: ReportName,
  typed: Typed,
  problems: FieldProblem[],
  content: Content,
): Html {
  const { title, summary, filters } = REPORTS[name];
  // "As of" and "to" mean the same, so a form offers one of them.
  const offered = filters.filter((each) => each !== 'to' || !filters.includes('as_of'));
  const values = { as_of: typed.to, ...typed };
  const problemOf = (each: string) => problems.find(({ field }) => field === each)?.problem;
  const elsewhere = problems.filter(({ field }) => !offered.some((each) => each === field));
  return page(
    site,
    title,
    name === 'exceptions' ? 'exceptions' : name === 'cash-alerts' ? 'alerts' : 'reports',
    html`<h1>${title}</h1>
<p class="lead">${summary}.</p>
<section class="panel">
<form class="filters" method="get" action="${link(site, `/reports/${name}`)}">
${offered.map((each) => field(name, each, values, problemOf(each)))}
<button class="primary">Apply</button><button formaction="${link(site, `/reports/${name}.csv`)}">Download CSV</button>
</form>
${elsewhere.map(({ field, problem }) => html`<p class="alert" role="alert">${field} ${problem}</p>`)}${content}
</section>`,
  );
}

export function refusedFilterPage(
  site: Site,
  name: ReportName,
  typed: Typed,
  problems: FieldProblem[],
): Html {
  return reportFrame(site, name, typed, problems, null);
}

export async function reportViewPage(
  site: Site,
  context: PartnerContext,
  name: ReportName,
  filter: ReportFilter,
  { after, before }: { after?: string | undefined; before?: string | undefined },
): Promise<Html> {
  const { database } = context.store;
  const { brief, totals, order } = REPORTS[name];
  const today = { ...context, isCompliance: may(site, 'compliance') };
  const notices = name === 'cash-alerts' && (await queueNotices(context));
  const isBackward = before !== undefined;
  const newestFirst = !['open-holds', 'balances', 'proof'].includes(name) && order[0] !== 'ledger_account';
  const paging = { limit: PAGE_ROWS, after: before ?? after, newestFirst: newestFirst !== isBackward };
  const { data, next_cursor: further } = await reportPage(database, today, name, filter, paging);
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
    return reportFrame(site, name, filter, [], [notices, empty('No rows', advice)]);
  }
  const columns =
    name === 'exceptions'
      ? [...brief.filter((column) => column !== 'account_reference'), 'advice']
      : name === 'audit'
        ? AUDIT_COLUMNS
        : brief;
  const summed = totals.map(centsColumn);
  const isWhole = !hasPrevious && !hasNext;
  // Today's balances are one stored row for each account, however long the history.
  const isStored = name === 'balances' && !(filter.as_of ?? filter.to);
  const sums = isWhole
    ? totalsOfRows(data, summed)
    : isStored || hasTotals(name)
      ? await reportTotals(database.knex, today, name, filter, summed)
      : await totalsUpTo(database, today, name, filter, summed, MAX_TOTALED_ROWS);
  const size = sums
    ? count(Number(sums.row_count), 'row')
    : `More than ${count(MAX_TOTALED_ROWS, 'row')}${totals.length > 0 ? '. For a total, narrow the filters or download the CSV' : ''}`;
  const button = (label: string, rel: string, cursor: object) =>
    html`<a class="button" rel="${rel}" href="${link(site, here, { ...filter, ...cursor })}">${label}</a>`;
  return reportFrame(
    site,
    name,
    filter,
    [],
    [
      notices,
      table(
        site,
        columns,
        name === 'audit' ? data.map(withReadableChange) : data,
        sums ? { label: isWhole ? 'Total' : 'All pages', columns: totals, sums } : undefined,
      ),
      html`<div class="paging"><span>${size}</span>
${hasPrevious && [button('First page', 'first', {}), button('Previous page', 'prev', { before: cursorOf(name, data[0]) })]}
${hasNext && button('Next page', 'next', { after: cursorOf(name, data.at(-1)) })}</div>`,
    ],
  );
}
