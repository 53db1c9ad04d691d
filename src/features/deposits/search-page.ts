import { count } from '../../platform/text';
import type { ReportRow } from '../../reports/report';
import { displayed } from '../../reports/write-sheet';
import { type Html, html } from '../../surfaces/console/html';
import { empty, hero, page, panel, type Site } from '../../surfaces/console/layout';
import { badge, cell, labelOf, table, time, words } from '../../surfaces/console/table';
import type { PartnerContext } from '../../surfaces/http/context';
import { showAccount } from '../accounts/show-account';
import { MAX_ACCOUNTS, MAX_STORIES, newestFirst, search, showingFreezes, type Story } from './find';
import { causeOf } from './sentences';
import type { Moment } from './timeline';

const FACTS = [
  'credited_usd',
  'reversed_usd',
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
const ACCOUNT_COLUMNS = [
  'name',
  'account_reference',
  'account_last4',
  'customer_reference',
  'status',
  'posted_usd',
  'pending_usd',
];
const TOLD_IN_FULL = 3;
const ADVICE =
  "Try a card number or its last four digits, a customer's whole or last name, a ConfirmationID, a RequestID, or a source, account or customer reference.";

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
  const isDeclined = event === 'Auth' && outcome !== 'approved';
  return html`<li>
${time(site, at, 'MMM d, h:mm:ss a')}
<div><strong>${words(event)}</strong> ${badge(isDeclined ? 'declined' : outcome)} <span class="amount">${displayed(moment, 'amount_usd')}${isDeclined && moment.amount_cents !== null && ' asked'}</span>
${isDeclined && html`<p>${words(causeOf(outcome))}.</p>`}${requestId && html`<p>RequestID <span class="id">${requestId}</span></p>`}${detail && html`<p>${detail}</p>`}</div>
</li>`;
}

const timelineOf = (site: Site, { timeline }: Story) =>
  html`<ol class="timeline">${timeline.map((moment) => step(site, moment))}</ol>`;

function story(site: Site, told: Story): Html {
  const { hold, account_reference, summary, timeline } = told;
  const steps = timelineOf(site, told);
  const sentence = html`<p class="sentence">${summary}</p>`;
  if (!hold) {
    const title = timeline.some(({ event }) => event === 'Auth') ? 'Declined' : 'Without a hold';
    return panel(title, [sentence, steps], cell(site, { account_reference }, 'account_reference'));
  }
  return panel(
    `${displayed(hold, 'amount_usd')} · ${hold.confirmation_id}`,
    [sentence, facts(site, hold), steps],
    badge(String(hold.state)),
  );
}

/** What was searched for is not shown again, since it may be a card number. */
export async function searchPage(
  site: Site,
  { store, accessLog }: PartnerContext,
  text: string,
): Promise<Html> {
  const { accounts, stories } = await search(store.database, store.vault, text);
  await accessLog.look(
    site.visitor?.principal,
    'search',
    'console',
    [...accounts, ...stories].flatMap(({ account_reference: each }) => (each ? String(each) : [])),
  );
  const holds = stories.flatMap(({ hold }) => (hold ? [hold] : []));
  const title = stories.length === 1 && accounts.length === 0 ? 'Deposit' : 'Search';
  const isOfOneAccount = new Set([...accounts, ...holds].map((row) => row.account_reference)).size <= 1;
  const list = () =>
    panel(
      holds.length === MAX_STORIES ? `The latest ${MAX_STORIES} deposits` : count(holds.length, 'deposit'),
      table(
        site,
        [
          'confirmation_id',
          'created_at',
          'state',
          ...(isOfOneAccount ? [] : ['account_reference']),
          'retailer',
          'amount_usd',
          'credited_usd',
          'reversed_usd',
        ],
        holds,
      ),
    );
  const named = await Promise.all(
    showingFreezes(accounts).map(async (row) => {
      const account = await showAccount(store, String(row.account_reference));
      return { ...row, name: [account?.first_name, account?.last_name].filter(Boolean).join(' ') };
    }),
  );
  const owners =
    accounts.length > 0 &&
    panel(
      accounts.length === MAX_ACCOUNTS
        ? `The first ${MAX_ACCOUNTS} accounts`
        : count(accounts.length, 'account'),
      table(site, ACCOUNT_COLUMNS, named),
    );
  const isListed = holds.length > TOLD_IN_FULL;
  const told = newestFirst(stories.filter(({ hold }) => !hold || !isListed));
  const content =
    stories.length + accounts.length === 0
      ? html`<section class="panel">${empty('Nothing matches', `${ADVICE} A call with wrong credentials is only in the log.`)}</section>`
      : [owners, isListed && list(), told.map((each) => story(site, each))];
  const [hold] = holds;
  if (title === 'Deposit' && hold && stories[0])
    return page(site, title, null, [
      hero(
        `Deposit ${hold.confirmation_id}`,
        displayed(hold, 'amount_usd'),
        badge(String(hold.state)),
        stories[0].summary,
      ),
      panel('What happened', [facts(site, hold), timelineOf(site, stories[0])]),
    ]);
  return page(site, title, null, [html`<h1>${title}</h1>`, content]);
}

export function searchAgainPage(site: Site, hasLapsed: boolean): Html {
  const title = hasLapsed ? 'This search has lapsed, so type it again' : 'Type in the search box';
  return page(
    site,
    'Search',
    null,
    html`<h1>Search</h1><section class="panel">${empty(title, ADVICE)}</section>`,
  );
}
