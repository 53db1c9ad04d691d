import { find, MAX_STORIES, type Story } from '../../finance/find';
import type { ReportRow } from '../../finance/reports';
import type { Moment } from '../../finance/timeline';
import { displayed } from '../../finance/write-sheet';
import { count } from '../../support/text';
import type { Office } from '../office';
import { type Html, html } from './html';
import { empty, page, panel, type Site } from './layout';
import { badge, cell, labelOf, table, time, words } from './table';

const FACTS = [
  'account_reference',
  'account_last4',
  'customer_reference',
  'program_number',
  'retailer',
  'business_date',
  'source_reference',
  'commit_confirmation_id',
  'expires_at',
];
const TOLD_IN_FULL = 3;

function facts(site: Site, hold: ReportRow): Html {
  const own = FACTS.filter((column) => hold[column] !== null).map(
    (column) => [labelOf(column), cell(site, hold, column)] as const,
  );
  const theirs = Object.entries(JSON.parse(String(hold.dictionary ?? '{}')) as Record<string, string>).filter(
    ([key]) => key !== 'RetailerName',
  );
  return html`<dl class="facts">${[...own, ...theirs].map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>`;
}

function step(site: Site, moment: Moment): Html {
  const { at, event, outcome, request_id: requestId, detail } = moment;
  return html`<li>
${time(site, at, 'MMM d, h:mm:ss a')}
<div><strong>${words(event)}</strong> ${badge(outcome)} <span class="amount">${displayed(moment, 'amount_usd')}</span>
${requestId && html`<p>RequestID <span class="id">${requestId}</span></p>`}${detail && html`<p>${detail}</p>`}</div>
</li>`;
}

function story(site: Site, { hold, timeline }: Story): Html {
  const steps = html`<ol class="timeline">${timeline.map((moment) => step(site, moment))}</ol>`;
  if (!hold) return panel('Without a hold', steps);
  return panel(
    `${displayed(hold, 'amount_usd')} · ${hold.confirmation_id}`,
    [facts(site, hold), steps],
    badge(String(hold.state)),
  );
}

/** What was searched for is not shown again, since it may be a card number. */
export async function searchPage(site: Site, { store }: Office, text: string): Promise<Html> {
  const stories = await find(store.database, store.vault, text);
  const holds = stories.flatMap(({ hold }) => (hold ? [hold] : []));
  const title = stories.length === 1 ? 'Deposit' : 'Search';
  const list = () =>
    panel(
      holds.length === MAX_STORIES ? `The latest ${MAX_STORIES} deposits` : count(holds.length, 'deposit'),
      table(site, ['confirmation_id', 'created_at', 'state', 'retailer', 'amount_usd'], holds),
    );
  const content =
    stories.length === 0
      ? html`<section class="panel">${empty('Nothing matches', 'Try a whole ConfirmationID, RequestID, source reference, account or customer reference, or card number. A call with wrong credentials is only in the log.')}</section>`
      : holds.length > TOLD_IN_FULL
        ? [list(), stories.filter(({ hold }) => !hold).map((each) => story(site, each))]
        : stories.map((each) => story(site, each));
  return page(site, title, null, [html`<h1>${title}</h1>`, content]);
}
