import { Router } from 'express';
import { z } from 'zod';
import { formatDollars } from '../../ledger/money';
import {
  APPROVAL_STATUSES,
  approvalRow,
  type ApprovalView,
  listApprovals,
  viewOf,
} from '../../operations/approvals';
import { validated } from '../../platform/invalid-fields';
import { oneOf } from '../../platform/schemas';
import { type Attempt, button, facts, form, strayProblem } from '../../surfaces/console/form';
import { type Content, type Html, html } from '../../surfaces/console/html';
import { empty, link, may, page, panel, type Site } from '../../surfaces/console/layout';
import { type ConsoleContext, idOf } from '../../surfaces/console/submit';
import { badge, cell, time, words } from '../../surfaces/console/table';
import { formFor } from '../../surfaces/console/operation-form';
import { approveRequest, rejectRequest } from './approval-operations';

const FORMS = { approve: formFor(approveRequest, ['note']), reject: formFor(rejectRequest, ['note']) };
const PAGE_ROWS = 25;
const LIST = z.object({
  status: oneOf(APPROVAL_STATUSES).default('pending'),
  after: z
    .string()
    .regex(/^\d{1,15}$/, 'must be a whole number')
    .transform(Number)
    .optional(),
});
const TITLES: Record<string, string> = {
  'account.adjust': 'Adjust an account',
  'exception.resolve': 'Resolve an exception',
  'exceptions.resolve_advised': 'Resolve many exceptions',
  'exception.reopen': 'Undo a write-off',
  'remittance.record': 'Record a remittance',
  'remittance.match': "Book a file's fees",
  'settlement.reconcile': "Book a file's fees",
};
const STANDINGS: Record<ApprovalView['status'], string> = {
  pending: 'Nothing has moved yet. This waits for a second person to approve it.',
  approved: 'This was approved, and carried out.',
  rejected: 'This was rejected. Nothing has moved.',
  lapsed: 'Nobody decided this in time. Nothing has moved.',
};

function detail(site: Site, name: string, value: string | number | boolean): [string, Content] {
  if (name.endsWith('_cents')) return [words(name.replace(/_cents$/, '')), formatDollars(Number(value))];
  if (name === 'exception_id')
    return ['Exception', html`<a href="${link(site, `/exceptions/${value}`)}">No. ${String(value)}</a>`];
  return [words(name), value === true ? 'Yes' : String(value)];
}

/** Only a user's or a named token's name was checked. */
const askerOf = ({ requester, requested_by: name }: ApprovalView) =>
  /^(user|token):/.test(requester) ? requester : `${requester}, giving the name "${name}"`;

const isOwn = (site: Site, approval: ApprovalView) => approval.requested_by === site.visitor?.principal.name;
const mayDecide = (site: Site, approval: ApprovalView) =>
  approval.status === 'pending' && may(site, 'approve');

function decision(site: Site, approval: ApprovalView, attempt?: Attempt): Html {
  const here = `/approvals/${approval.id}`;
  const reject = html`<button formaction="${link(site, `${here}/reject`)}">Reject</button>`;
  // Enter presses a form's first button. That one is disabled, so a decision takes a click.
  const buttons = html`<button hidden disabled></button>${!isOwn(site, approval) && button('Approve')}${reject}`;
  return form(
    site,
    { id: `decide-${approval.id}`, path: `${here}/approve`, fields: FORMS.approve.fields(), buttons },
    attempt,
  );
}

function card(site: Site, approval: ApprovalView, attempt?: Attempt): Html {
  const { id, action, status, details, decided_at: decidedAt, account_reference } = approval;
  const asked = Object.entries(details).filter(([name]) => !['key', 'account_reference'].includes(name));
  return panel(
    `No. ${id}: ${TITLES[action] ?? action}`,
    html`${facts([
      ['Money at stake', html`<strong>${formatDollars(approval.amount_cents)}</strong>`],
      ['Account', cell(site, { account_reference }, 'account_reference')],
      ...asked.map(([name, value]) => detail(site, name, value)),
      ['The deposit', approval.story],
      ['Asked by', askerOf(approval)],
      ['Asked', time(site, approval.requested_at)],
      ['Lapses', status === 'pending' && time(site, approval.expires_at)],
      ['Decided by', approval.decided_by],
      ['Decided', decidedAt && time(site, decidedAt)],
      [status === 'rejected' ? 'Why' : "Approver's note", approval.note],
    ])}${mayDecide(site, approval) && decision(site, approval, attempt)}`,
    badge(status),
  );
}

export function routes({ context: { store, clock }, siteOf, submit }: ConsoleContext): Router {
  async function approvalPage(site: Site, id: number, attempt?: Attempt): Promise<Html> {
    const approval = viewOf(await approvalRow(store.database.knex, id), clock());
    return page(
      site,
      `Approval ${id}`,
      'approvals',
      html`<h1>Approval ${id}</h1>${strayProblem(attempt, mayDecide(site, approval) ? [`decide-${id}`] : [])}
<p class="notice ${approval.status}" role="status">${STANDINGS[approval.status]}</p>${card(site, approval, attempt)}`,
    );
  }

  const decide = (verb: 'approve' | 'reject') =>
    submit({
      form: FORMS[verb],
      async act({ request, perform }) {
        const id = idOf(request, 'approval');
        await perform({ approval_id: id });
        return `/approvals/${id}`;
      },
      again: (site, attempt, request) => approvalPage(site, idOf(request, 'approval'), attempt),
    });

  return Router()
    .get('/approvals', async (request, response) => {
      const site = siteOf(request);
      const { status, after } = validated(LIST, request.query);
      const found = await listApprovals(store.database, { status, after, limit: PAGE_ROWS + 1 }, clock());
      const shown = found.slice(0, PAGE_ROWS);
      const content = html`<h1>Approvals</h1>
<p class="choices">${APPROVAL_STATUSES.map((each) => html`<a class="button" href="${link(site, '/approvals', { status: each })}" aria-current="${String(each === status)}">${words(each)}</a>`)}</p>
${shown.map((approval) => card(site, approval))}
${shown.length === 0 && html`<section class="panel">${empty(`No ${status} requests`, html`An action that moves more than <code>GDN_APPROVAL_ABOVE</code> waits here for a second person.`)}</section>`}
${found.length > shown.length && html`<p class="choices"><a class="button" rel="next" href="${link(site, '/approvals', { status, after: shown.at(-1)?.id })}">Next page</a></p>`}`;
      response.send(page(site, 'Approvals', 'approvals', content).markup);
    })
    .get('/approvals/:id', async (request, response) => {
      response.send((await approvalPage(siteOf(request), idOf(request, 'approval'))).markup);
    })
    .post('/approvals/:id/approve', decide('approve'))
    .post('/approvals/:id/reject', decide('reject'));
}
