import { reportPage } from '../../finance/report-page';
import type { ReportFilter } from '../../finance/report-query';
import { type FilterName, REPORT_NAMES, type ReportName, REPORTS } from '../../finance/reports';
import { HOLD_STATES } from '../../ledger/model';
import type { Office } from '../office';
import { type Html, html } from './html';
import { empty, link, page, type Site } from './layout';
import { table, words } from './table';

const PAGE_ROWS = 50;

export function reportIndexPage(site: Site): Html {
  const cards = REPORT_NAMES.map(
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

const CHOICES: Partial<Record<FilterName, readonly string[]>> = {
  state: HOLD_STATES,
  status: ['open', 'resolved'],
};

function field(name: FilterName, value: string | number | undefined): Html {
  const choices = CHOICES[name];
  const type = /^(from|to|as_of)$/.test(name) ? 'date' : name === 'threshold_cents' ? 'number' : 'text';
  const input = choices
    ? html`<select name="${name}"><option value="">Any</option>${choices.map((choice) => html`<option value="${choice}" ${choice === value && 'selected'}>${words(choice)}</option>`)}</select>`
    : html`<input type="${type}" name="${name}" value="${value}">`;
  return html`<label>${name === 'threshold_cents' ? 'Threshold, in cents' : words(name)}${input}</label>`;
}

export async function reportViewPage(
  site: Site,
  { store, calendar }: Office,
  name: ReportName,
  filter: ReportFilter,
  after: string | undefined,
): Promise<Html> {
  const { title, summary, brief, totals, filters, order } = REPORTS[name];
  const newestFirst = name !== 'open-holds' && name !== 'balances' && order[0] !== 'ledger_account';
  const { data, next_cursor: next } = await reportPage(store.database, calendar, name, filter, {
    limit: PAGE_ROWS,
    after,
    newestFirst,
  });
  const here = `/reports/${name}`;
  // "As of" and "to" mean the same, so a form offers one of them.
  const offered = filters.filter((each) => each !== (filters.includes('from') ? 'as_of' : 'to'));
  const isPaged = next !== null || after !== undefined;
  const columns =
    name === 'exceptions' ? [...brief.filter((column) => column !== 'account_reference'), 'advice'] : brief;

  const rows =
    data.length > 0
      ? table(site, columns, data, { label: isPaged ? 'This page' : 'Total', columns: totals })
      : empty(
          'No rows',
          Object.keys(filter).length > 0
            ? html`Nothing matches these filters. <a href="${link(site, here)}">Show everything</a>`
            : 'There is nothing to report yet.',
        );
  return page(
    site,
    title,
    name === 'exceptions' ? 'exceptions' : 'reports',
    html`<h1>${title}</h1>
<p class="lead">${summary}.</p>
<section class="panel">
<form class="filters" method="get" action="${link(site, here)}">
${offered.map((each) => field(each, filter[each]))}
<button class="primary">Apply</button><a class="button" href="${link(site, `${here}.csv`, filter)}">Download CSV</a>
</form>
${rows}
${isPaged && html`<div class="paging">${after && html`<a class="button" href="${link(site, here, filter)}">First page</a>`}${next && html`<a class="button" rel="next" href="${link(site, here, { ...filter, after: next })}">Next page</a>`}</div>`}
</section>`,
  );
}
