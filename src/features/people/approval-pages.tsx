import { type Request, Router } from 'express';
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
import { words } from '../../platform/text';
import { Form, OtherButton } from '../../surfaces/console/form';
import { formFor } from '../../surfaces/console/operation-form';
import { Page } from '../../surfaces/console/page';
import {
  AccountLink,
  Empty,
  type Fact,
  Facts,
  Link,
  Panel,
  Time,
  Timeline,
} from '../../surfaces/console/parts';
import { inWords, labelOf } from '../../surfaces/console/plain-words';
import { may, type Site, useDrawing } from '../../surfaces/console/site';
import { type ConsoleContext, idOf } from '../../surfaces/console/submit';
import { cell } from '../../surfaces/console/table';
import { approveRequest, rejectRequest, withdrawRequest } from './approval-operations';

const FORMS = {
  approve: formFor(approveRequest, ['note']),
  reject: formFor(rejectRequest, ['note']),
  withdraw: formFor(withdrawRequest, ['note']),
};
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
  rejected: 'This was not approved. Nothing has moved.',
  lapsed: 'Nobody decided this in time. Nothing has moved.',
};

function detail([name, value]: [string, string | number | boolean]): Fact {
  if (name.endsWith('_cents')) return [words(name.replace(/_cents$/, '')), formatDollars(Number(value))];
  return [labelOf(name), value === true ? 'Yes' : cell({ [name]: String(value) }, name)];
}

/** Only a user's or a named token's name was checked. */
const askerOf = ({ requester, requested_by: name }: ApprovalView) =>
  requester.startsWith('user:')
    ? name
    : inWords(requester) + (/^(token|source):/.test(requester) ? '' : `, giving the name "${name}"`);

function Asked({ approval }: { approval: ApprovalView }) {
  const { details, story, status, account_reference: account } = approval;
  const asked = Object.entries(details).filter(([name]) => !['key', 'account_reference'].includes(name));
  return (
    <>
      {story && <p class="inset">{story}</p>}
      <Facts
        of={[
          ['Account', account && <AccountLink reference={account} />],
          ...asked.map(detail),
          ['Asked by', askerOf(approval)],
          ['Lapses', status === 'pending' && <Time at={approval.expires_at} />],
        ]}
      />
    </>
  );
}

function Decision({ approval: { id, status, requester } }: { approval: ApprovalView }) {
  const site = useDrawing();
  const isOwn = requester === site.visitor?.principal.id;
  if (status !== 'pending' || !(isOwn || may(site, 'approve'))) return null;
  return (
    <Form
      id={`decide-${id}`}
      path={`/approvals/${id}/approve`}
      fields={FORMS.approve.fields()}
      button={!isOwn && 'Approve'}
      needsClick
    >
      <OtherButton path={`/approvals/${id}/${isOwn ? 'withdraw' : 'reject'}`}>
        {isOwn ? 'Withdraw' : 'Reject'}
      </OtherButton>
    </Form>
  );
}

const titleOf = ({ id, action }: ApprovalView) => `Request ${id}: ${TITLES[action] ?? inWords(action)}`;

export function routes({ context: { store, clock }, view, submit }: ConsoleContext): Router {
  async function approvalPage(_site: Site, request: Request) {
    const approval = viewOf(await approvalRow(store.database.knex, idOf(request, 'approval')), clock());
    const { id, status, decided_by: decider } = approval;
    const state = status === 'rejected' && decider === approval.requested_by ? 'withdrawn' : status;
    return (
      <Page
        title={`Request ${id}`}
        heading={titleOf(approval)}
        section="approvals"
        figure={formatDollars(approval.amount_cents)}
        state={state}
        lead={STANDINGS[status]}
      >
        <Panel title="What was asked for">
          <Asked approval={approval} />
          <Decision approval={approval} />
          <Timeline
            steps={[
              { at: approval.requested_at, title: `Asked by ${approval.requested_by}` },
              { at: approval.decided_at, title: `${words(state)} by ${decider}`, lines: [approval.note] },
              { at: status === 'lapsed' ? approval.expires_at : null, title: 'Lapsed' },
            ]}
          />
        </Panel>
      </Page>
    );
  }

  async function listPage(_site: Site, request: Request) {
    const { status, after } = validated(LIST, request.query);
    const found = await listApprovals(store.database, { status, after, limit: PAGE_ROWS + 1 }, clock());
    const shown = found.slice(0, PAGE_ROWS);
    const choices = APPROVAL_STATUSES.map((each) => (
      <Link class="button" to="/approvals" query={{ status: each }} aria-current={each === status}>
        {words(each)}
      </Link>
    ));
    return (
      <Page title="Approvals" section="approvals" actions={choices}>
        {shown.map((approval) => (
          <Panel
            title={`${formatDollars(approval.amount_cents)} · ${titleOf(approval)}`}
            aside={<Link to={`/approvals/${approval.id}`}>Open</Link>}
          >
            <Asked approval={approval} />
            <Decision approval={approval} />
          </Panel>
        ))}
        {shown.length === 0 && (
          <Panel>
            <Empty title={`No ${status} requests`}>
              An action that moves a large amount waits here for a second person.
            </Empty>
          </Panel>
        )}
        {found.length > shown.length && (
          <Link class="button" to="/approvals" query={{ status, after: shown.at(-1)?.id }}>
            Next page
          </Link>
        )}
      </Page>
    );
  }

  const router = Router().get('/approvals', view(listPage)).get('/approvals/:id', view(approvalPage));
  for (const [verb, form] of Object.entries(FORMS))
    router.post(
      `/approvals/:id/${verb}`,
      submit({
        form,
        async act({ request, perform }) {
          const id = idOf(request, 'approval');
          await perform({ approval_id: id });
          return { to: `/approvals/${id}` };
        },
      }),
    );
  return router;
}
