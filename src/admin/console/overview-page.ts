import { DateTime } from 'luxon';
import { reportPage } from '../../finance/report-page';
import type { ReportRow } from '../../finance/reports';
import { addDays } from '../../ledger/calendar';
import { formatDollars } from '../../ledger/money';
import { count } from '../../support/text';
import type { Office } from '../office';
import { volumeChart } from './chart';
import { type Html, html } from './html';
import { empty, link, page, panel, type Site } from './layout';
import { table } from './table';

const CHART_DAYS = 30;
const LIST_ROWS = 6;

const sum = (rows: ReportRow[], column: string) =>
  rows.reduce((total, row) => total + Number(row[column]), 0);

export async function overviewPage(
  site: Site,
  { store: { database }, calendar, clock }: Office,
): Promise<Html> {
  const { knex } = database;
  const today = calendar.businessDate(clock());
  const firstDay = addDays(today, 1 - CHART_DAYS);
  const totalOf = async (table: string, condition: string) => {
    const columns = knex.raw('count(*) as number, cast(coalesce(sum(amount_cents), 0) as bigint) as cents');
    return knex(table).whereRaw(condition).first<{ number: number; cents: number }>(columns);
  };

  const settlement = await knex('report_settlement')
    .select<ReportRow[]>()
    .whereBetween('business_date', [firstDay, today]);
  const on = (date: string) => settlement.filter((row) => row.business_date === date);
  const days = Array.from({ length: CHART_DAYS }, (_, index) => addDays(firstDay, index)).map((date) => ({
    date,
    cents: sum(on(date), 'deposit_cents'),
    deposits: sum(on(date), 'deposit_count'),
  }));
  const held = await totalOf('holds', `state = 'held'`);
  const stuck = await totalOf('exceptions', `status = 'open'`);
  const exceptions = await reportPage(
    database,
    calendar,
    'exceptions',
    { status: 'open' },
    { limit: LIST_ROWS },
  );
  const holds = await reportPage(database, calendar, 'open-holds', {}, { limit: LIST_ROWS });

  const ofToday = { from: today, to: today };
  const links = {
    holds: link(site, '/reports/open-holds'),
    exceptions: link(site, '/reports/exceptions', { status: 'open' }),
  };
  const figure = (label: string, cents: number, note: string, href: string, tone = '') =>
    html`<a class="figure ${tone}" href="${href}"><span>${label}</span><strong>${formatDollars(cents)}</strong><small>${note}</small></a>`;
  const all = (number: number, href: string) =>
    number > 0 && html`<a href="${href}">All ${number.toLocaleString('en-US')}</a>`;

  return page(
    site,
    'Overview',
    'overview',
    html`<h1>Today</h1>
<p class="lead">Business date ${DateTime.fromISO(today, { locale: 'en-US' }).toFormat('cccc, LLLL d, yyyy')}</p>
<div class="figures">
${figure('Deposited', sum(on(today), 'deposit_cents'), count(sum(on(today), 'deposit_count'), 'deposit'), link(site, '/reports/holds', ofToday))}
${figure('Due from Green Dot', sum(on(today), 'net_due_cents'), `after ${count(sum(on(today), 'reversal_count'), 'reversal')}`, link(site, '/reports/settlement', ofToday))}
${figure('On hold', held.cents, count(held.number, 'open hold'), links.holds)}
${figure('In exceptions', stuck.cents, count(stuck.number, 'open exception'), links.exceptions, stuck.number > 0 ? 'attention' : '')}
</div>
${panel(
  `Deposits, last ${CHART_DAYS} days`,
  settlement.length > 0
    ? volumeChart(site, days)
    : empty(
        'No deposits yet',
        html`Each day's volume appears here. To fill a sandbox, run <code>gdn demo --sandbox</code>.`,
      ),
  html`<span>${formatDollars(sum(settlement, 'deposit_cents'))}</span>`,
)}
<div class="pair">
${panel(
  'Open exceptions',
  stuck.number > 0
    ? table(site, ['confirmation_id', 'id', 'kind', 'amount_usd'], exceptions.data)
    : empty('Nothing is stuck', 'Refused commits and settlement differences appear here.'),
  all(stuck.number, links.exceptions),
)}
${panel(
  'Oldest holds',
  held.number > 0
    ? table(site, ['confirmation_id', 'account_reference', 'age_minutes', 'amount_usd'], holds.data)
    : empty('No open holds', 'An approved deposit waits here until its commit or void.'),
  all(held.number, links.holds),
)}
</div>`,
  );
}
