import { Router } from 'express';
import { DateTime } from 'luxon';
import { addDays } from '../../ledger/calendar';
import { formatDollars } from '../../ledger/money';
import { count } from '../../platform/text';
import type { ReportRow } from '../../reports/report';
import { reportPage } from '../../reports/report-page';
import { type Html, html } from '../../surfaces/console/html';
import { empty, link, page, panel, type Site } from '../../surfaces/console/layout';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { table } from '../../surfaces/console/table';
import type { PartnerContext } from '../../surfaces/http/context';
import { openHoldsReport } from '../deposits/open-holds-report';
import { exceptionsReport } from '../settlement/exceptions-report';
import { attention } from './attention';
import { volumeChart } from './chart';
import { hasDeposits, openExceptionsTotal, openHoldsTotal, settlementBetween } from './queries';
import { recentDays } from './recent-days';

const CHART_DAYS = 30;
const LIST_ROWS = 6;

const sum = (rows: ReportRow[], column: string) =>
  rows.reduce((total, row) => total + Number(row[column]), 0);

async function overviewPage(site: Site, context: PartnerContext): Promise<Html> {
  const { calendar, clock } = context;
  const { database } = context.store;
  const { knex } = database;
  const today = calendar.businessDate(clock());
  const firstDay = addDays(today, 1 - CHART_DAYS);

  const settlement = await settlementBetween(knex, firstDay, today);
  const on = (date: string) => settlement.filter((row) => row.business_date === date);
  const days = Array.from({ length: CHART_DAYS }, (_, index) => addDays(firstDay, index)).map((date) => ({
    date,
    cents: sum(on(date), 'deposit_cents'),
    deposits: sum(on(date), 'deposit_count'),
  }));
  const held = await openHoldsTotal(knex);
  const stuck = await openExceptionsTotal(knex);
  const exceptions = await reportPage(
    database,
    { calendar, clock },
    exceptionsReport,
    { status: 'open' },
    { limit: LIST_ROWS },
  );
  const holds = await reportPage(database, { calendar, clock }, openHoldsReport, {}, { limit: LIST_ROWS });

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
${await attention(site, context)}
<div class="figures">
${figure('Deposited', sum(on(today), 'deposit_cents'), count(sum(on(today), 'deposit_count'), 'deposit'), link(site, `/days/${today}`))}
${figure('Due from Green Dot', sum(on(today), 'net_due_cents'), `after ${count(sum(on(today), 'reversal_count'), 'reversal')}`, link(site, '/reports/settlement', ofToday))}
${figure('On hold', held.cents, count(held.number, 'open hold'), links.holds)}
${figure('In exceptions', stuck.cents, count(stuck.number, 'open exception'), links.exceptions, stuck.number > 0 ? 'attention' : '')}
</div>
${await recentDays(site, context)}
${panel(
  `Deposits, last ${CHART_DAYS} days`,
  settlement.length > 0
    ? volumeChart(site, days)
    : (await hasDeposits(knex))
      ? empty(
          'A quiet month',
          html`Nothing was deposited in these days. <a href="${link(site, '/reports/settlement')}">See the earlier ones</a>.`,
        )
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

export function routes({ context, siteOf }: ConsoleContext): Router {
  return Router().get('/', async (request, response) => {
    response.send((await overviewPage(siteOf(request), context)).markup);
  });
}
