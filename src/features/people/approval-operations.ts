import { z } from 'zod';
import { Forbidden } from '../../operations/action';
import {
  APPROVAL_STATUSES,
  APPROVAL_VIEW,
  approvalRow,
  finishApproval,
  listApprovals,
  movementOf,
  rejectApproval,
  viewOf,
} from '../../operations/approvals';
import { commandGroup, operation } from '../../operations/declare';
import { id, note } from '../../operations/fields';
import { firstPage, pageOf, PAGING } from '../../operations/paging';
import { carriedOut } from '../../operations/refusals';
import { InputError } from '../../platform/errors';
import { withoutNumbers } from '../../platform/keys/redact';
import { anyText, oneOf } from '../../platform/schemas';
import { checkNotDismissed } from '../bank/queries';
import { checkFilesOf } from '../remittances/name-files';
import { carryOutAdvised } from '../settlement/resolve-advised';
import { checkApprover } from './approver';

export const approvalCommands = commandGroup(
  'approvals',
  'See and decide the requests that wait for a second person',
);

export const getApprovals = operation({
  name: 'approvals.list',
  summary: 'List the requests for a second person, oldest first',
  schema: z.strictObject({
    ...PAGING,
    after: anyText.regex(/^\d{1,15}$/, 'must be a whole number').optional(),
    status: oneOf(APPROVAL_STATUSES).optional(),
  }),
  permission: 'read',
  output: pageOf(APPROVAL_VIEW),
  async run({ status, after = '0', limit }, { store, clock }) {
    const rows = await listApprovals(
      store.database,
      { status, after: Number(after), limit: limit + 1 },
      clock(),
    );
    return firstPage(rows, limit, ({ id }) => String(id));
  },
  http: 'GET /approvals',
  cli: {
    command: 'approvals list',
    flags: { status: { help: 'the default is pending' } },
    input: ({ status = 'pending' }) => ({ status }),
    allPages: true,
    json: ({ data }) => data,
    columns: 'id status action amount_usd account_reference requested_by requester expires_at asks'.split(
      ' ',
    ),
    rows: ({ data }) =>
      data.map((each) => ({
        ...each,
        asks: Object.entries(each.details)
          .map((pair) => pair.join(' '))
          .join(', '),
      })),
    say: ({ data }) =>
      data.flatMap(({ id, story, note }) =>
        [story, note].flatMap((text) => (text ? ['', `${id}: ${text}`] : [])),
      ),
  },
});

export const getApproval = operation({
  name: 'approval.get',
  summary: 'Show a request',
  schema: z.strictObject({ approval_id: id }),
  permission: 'read',
  output: APPROVAL_VIEW,
  run: async ({ approval_id }, { store, clock }) =>
    viewOf(await approvalRow(store.database.knex, approval_id), clock()),
  http: 'GET /approvals/{id}',
});

const deciding = (verb: string) => ({
  schema: z.strictObject({ approval_id: id, note }),
  permission: 'approve' as const,
  output: APPROVAL_VIEW,
  http: { route: `POST /approvals/{id}/${verb}`, id: `${verb}Request` },
  cli: {
    command: `approvals ${verb} <id>`,
    examples: [`gdn approvals ${verb} 3 --note "Checked against the receipt"`],
    say: ({ id, status, note }: z.output<typeof APPROVAL_VIEW>) => `Request ${id} is ${status}: ${note}`,
  },
});

/** Carries the request out, under the name of who asked. If the ledger refuses it now, it stays pending. */
export const approveRequest = operation({
  name: 'approval.approve',
  summary: "Approve someone else's request, which carries it out",
  ...deciding('approve'),
  async run({ approval_id, note }, { store, act }) {
    const { database, writer } = store;
    const [row, approver] = [await approvalRow(database.knex, approval_id), act()];
    await checkApprover(database.knex, row, approver);
    const approval = {
      id: row.id,
      by: approver.actor,
      principal: approver.principal ?? '',
      note: withoutNumbers(note),
    };
    const movement = movementOf(row);
    if (movement.type === 'remit' && row.status === 'pending') {
      await checkFilesOf(database.knex, movement.reference, movement.fileIds);
      await checkNotDismissed(database.knex, movement.reference);
      movement.enteredAt = row.requested_at;
    }
    const asked = { at: approver.at, actor: row.requested_by, principal: row.requester };
    if (movement.type !== 'advised') carriedOut(await writer.submit({ ...movement, ...asked, approval }));
    else {
      const { status } = viewOf(row, approver.at);
      if (status !== 'pending') throw new InputError(`The request is already ${status}`);
      const outcome = await carryOutAdvised(store, movement, {
        ...asked,
        approval: { ...approval, isShared: true },
      });
      await finishApproval(database, row.id, { ...outcome, note: approval.note }, approver);
    }
    return viewOf(await approvalRow(database.knex, approval_id), approver.at);
  },
});

export const rejectRequest = operation({
  name: 'approval.reject',
  summary: 'Reject a request',
  ...deciding('reject'),
  run: ({ approval_id, note }, { store, act }) =>
    rejectApproval(store.database, approval_id, withoutNumbers(note), act()),
});

export const withdrawRequest = operation({
  name: 'approval.withdraw',
  summary: 'Take back a request of your own. It ends as a rejected one does',
  ...deciding('withdraw'),
  permission: 'read',
  async run({ approval_id, note }, { store: { database }, act }) {
    if ((await approvalRow(database.knex, approval_id)).requester !== act().principal)
      throw new Forbidden('approve');
    return rejectApproval(database, approval_id, `Withdrawn: ${withoutNumbers(note)}`, act());
  },
});
