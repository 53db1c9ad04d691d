import { formatDollars } from '../../ledger/money';
import type { ReportRow } from '../../reports/report';
import { type Attempt, facts } from '../../surfaces/console/form';
import { type Content, type Html, html } from '../../surfaces/console/html';
import { hero, link, maySee, page, panel, type Site, taskLink } from '../../surfaces/console/layout';
import { badge, table, time, words } from '../../surfaces/console/table';
import type { PartnerContext } from '../../surfaces/http/context';
import { notFound } from '../../surfaces/http/problem';
import { barcodePanel } from '../barcodes/pages';
import { freezePanel } from '../compliance/freeze-panel';
import { erasePersonalDetails } from '../compliance/operations';
import { withReadableChange } from '../people/audit-change';
import { type Allowance, allowanceOf } from './allowance/allowance';
import { describeMost, describeRange, describeUse } from './allowance/describe';
import { accountHistory, HISTORY_ROWS } from './history/queries';
import { adjustAccount, changeAccount, removeAccountNumber } from './operations';
import { type AccountView, showAccount } from './show-account';

function meter(limit: Allowance['limits'][number]): Content {
  const [used, most, left] =
    'used_cents' in limit
      ? [limit.used_cents, limit.limit_cents, formatDollars(limit.left_cents ?? 0)]
      : [limit.used_count, limit.limit_count, String(limit.left_count)];
  return (
    most !== null &&
    html`<meter aria-label="${words(limit.name)}" max="${String(most)}" value="${String(used)}"></meter>${left} left`
  );
}

function limits(site: Site, allowance: Allowance): Html {
  const uses = allowance.limits.map((limit): [string, Content] => [
    limit.name === 'max_balance' ? 'Balance, with pending' : words(limit.name),
    html`${describeUse(limit)}${meter(limit)}${limit.frees_up_at && html`<br>More from ${time(site, limit.frees_up_at)}`}`,
  ]);
  return panel(
    'Limits and what is used',
    facts([
      ['May deposit now', describeMost(allowance)],
      ['One deposit', words(describeRange(allowance))],
      ...uses,
    ]),
    allowance.limits_per === 'customer' &&
      html`<span>Over all of this customer's accounts in the program</span>`,
  );
}

function statusForm(site: Site, { account_reference: reference, status, frozen_at }: AccountView): Content {
  const { visitor } = site;
  // To block and then unblock a closed account would open it again.
  if (!visitor?.principal.permissions.includes('accounts') || !['active', 'blocked'].includes(status))
    return null;
  const [next, label, effect] =
    status === 'active'
      ? [
          'blocked',
          'Block account',
          'New deposits will be declined. One that is already pending can still be credited.',
        ]
      : [
          'active',
          'Unblock account',
          frozen_at
            ? 'The account is frozen too, so it will still take no deposits.'
            : 'The account will take deposits again.',
        ];
  return panel(
    label,
    html`<form class="account-status" method="post" action="${link(site, `/accounts/${encodeURIComponent(reference)}/status`)}">
<input type="hidden" name="form_token" value="${visitor.formToken}"><input type="hidden" name="status" value="${next}">
<p>${effect}</p>
<label for="status-note">Note</label><input id="status-note" name="note" required maxlength="200" autocomplete="off"><button>${label}</button>
</form>`,
  );
}

export async function accountPage(
  site: Site,
  context: PartnerContext,
  reference: string,
  freezing?: Attempt,
): Promise<Html> {
  const { store, clock } = context;
  const account = await showAccount(store, reference);
  if (!account) throw notFound('account');
  await context.accessLog.look(site.visitor?.principal, 'view', 'account', [reference]);
  const history = await accountHistory(store.database, reference, maySee(site, 'compliance'));
  const allowance = await allowanceOf(store.database, reference, clock());
  const report = (name: string, label: string, query: Record<string, string> = { account: reference }) =>
    html`<a href="${link(site, `/reports/${name}`, query)}">${label}</a>`;
  const list = (noun: string, columns: string, rows: ReportRow[], all: Html) =>
    panel(
      rows.length > HISTORY_ROWS ? `The latest ${HISTORY_ROWS} ${noun}` : words(noun),
      rows.length > 0
        ? table(site, columns.split(' '), rows.slice(0, HISTORY_ROWS))
        : html`<p class="sentence">No ${noun}.</p>`,
      all,
    );
  const name = [account.first_name, account.middle_name, account.last_name].filter(Boolean).join(' ');
  const [about, state] = [
    { account_reference: reference },
    account.frozen_at && account.status === 'active' ? 'frozen' : account.status,
  ];
  // The title goes into the browser's history, so it has no name.
  return page(site, 'Account', null, [
    hero(
      name || reference,
      formatDollars(account.posted_cents),
      badge(state),
      `The balance here${account.pending_cents > 0 ? `, with ${formatDollars(account.pending_cents)} more pending` : ''}. ${allowance?.max_deposit_cents === 0 ? 'It takes no deposit now' : 'It can take a deposit now'}.`,
      account.erased_at === null && [
        taskLink(site, adjustAccount, 'Adjust', about),
        taskLink(site, changeAccount, 'Change details', about),
        taskLink(site, removeAccountNumber, 'Retire a card', about),
        account.status === 'closed' && taskLink(site, erasePersonalDetails, 'Erase', about),
      ],
    ),
    panel(
      'Account',
      facts([
        ['Frozen since', account.frozen_at && time(site, account.frozen_at)],
        ['Erased', account.erased_at && time(site, account.erased_at)],
        ['Posted', formatDollars(account.posted_cents)],
        ['Pending', formatDollars(account.pending_cents)],
        ['Last 4', account.numbers_last4.join(', ')],
        ['Account', reference],
        ['Customer', account.customer_reference],
        ['Program', account.program_number],
        ['Identity check', account.kyc_status && words(account.kyc_status)],
        ['Lives in', [account.city, account.state, account.zip_code].filter(Boolean).join(' ')],
      ]),
      report('statement', 'Statement'),
    ),
    allowance && limits(site, allowance),
    list(
      'deposits',
      'confirmation_id created_at state retailer store amount_usd credited_usd reversed_usd',
      history.deposits,
      report('holds', 'All deposits'),
    ),
    await barcodePanel(site, context, reference),
    list('declines', 'received_at detail request_id', history.declines, report('calls', 'All calls')),
    list(
      'exceptions',
      'id concerns_date kind status amount_usd',
      history.exceptions,
      report('exceptions', 'All exceptions'),
    ),
    list(
      'changes',
      'changed_at actor action detail',
      history.changes.map(withReadableChange),
      report('audit', 'All changes'),
    ),
    statusForm(site, account),
    await freezePanel(site, store.database.knex, account, freezing),
  ]);
}
