import { z } from 'zod';
import { ACTIONS } from '../../features/actions';
import {
  APPROVAL_STATUSES,
  APPROVAL_VIEW,
  approvalRow,
  listApprovals,
  viewOf,
} from '../../features/people/approvals';
import { listTokens, TOKEN_VIEW } from '../../features/people/tokens';
import { listUsers, NAME, USER_VIEW } from '../../features/people/users';
import { oneOf } from '../../platform/schemas';
import { ID_PARAMS } from './finance-routes';
import { pageOf, PAGING, route } from './route';

const params = z.object({ name: NAME });

export const PEOPLE_ROUTES = [
  route({
    method: 'get',
    path: '/approvals',
    id: 'listApprovals',
    summary: 'List the requests for a second person, oldest first',
    query: z.object({
      ...PAGING,
      after: ID_PARAMS.shape.id.optional(),
      status: oneOf(APPROVAL_STATUSES).optional(),
    }),
    reply: pageOf(APPROVAL_VIEW),
    async handle({ query }, { store, clock }) {
      const rows = await listApprovals(store.database, { ...query, limit: query.limit + 1 }, clock());
      const data = rows.slice(0, query.limit);
      return { data, next_cursor: rows.length > data.length ? String(data.at(-1)?.id) : null };
    },
  }),
  route({
    method: 'get',
    path: '/approvals/{id}',
    id: 'getApproval',
    summary: 'Show a request',
    params: ID_PARAMS,
    reply: APPROVAL_VIEW,
    handle: async ({ params }, { store, clock }) =>
      viewOf(await approvalRow(store.database.knex, params.id), clock()),
  }),
  ...(['approve', 'reject'] as const).map((verb) =>
    route({
      method: 'post',
      path: `/approvals/{id}/${verb}`,
      id: `${verb}Request`,
      summary:
        verb === 'approve' ? "Approve someone else's request, which carries it out" : 'Reject a request',
      params: ID_PARAMS,
      body: ACTIONS[`approval.${verb}`].schema.pick({ note: true }),
      reply: APPROVAL_VIEW,
      handle: ({ params, body, perform }) =>
        perform({ type: `approval.${verb}`, approval_id: params.id, ...body }),
    }),
  ),
  route({
    method: 'get',
    path: '/users',
    id: 'listUsers',
    summary: 'List the users',
    permission: 'admin',
    reply: z.object({ data: z.array(USER_VIEW) }),
    handle: async (_given, { store }) => ({ data: await listUsers(store.database) }),
  }),
  route({
    method: 'post',
    path: '/users',
    id: 'addUser',
    summary: 'Add a user',
    body: ACTIONS['user.add'].schema,
    reply: USER_VIEW,
    statuses: [201],
    handle: ({ body, perform, created }) =>
      perform({ type: 'user.add', ...body }).then((user) => (created(), user)),
  }),
  route({
    method: 'patch',
    path: '/users/{name}',
    id: 'changeUser',
    summary: "Change a user's role, password or status",
    params,
    body: ACTIONS['user.change'].schema.omit({ name: true }),
    reply: USER_VIEW,
    handle: ({ params, body, perform }) => perform({ type: 'user.change', ...params, ...body }),
  }),
  route({
    method: 'get',
    path: '/tokens',
    id: 'listTokens',
    summary: 'List the named tokens, with their last use',
    permission: 'admin',
    reply: z.object({ data: z.array(TOKEN_VIEW) }),
    handle: async (_given, { store }) => ({ data: await listTokens(store.database) }),
  }),
  route({
    method: 'post',
    path: '/tokens',
    id: 'createToken',
    summary: 'Make a token. It is shown only in this answer',
    body: ACTIONS['token.create'].schema,
    reply: TOKEN_VIEW.extend({ token: z.string() }),
    statuses: [201],
    handle: ({ body, perform, created }) =>
      perform({ type: 'token.create', ...body }).then((token) => (created(), token)),
  }),
  route({
    method: 'delete',
    path: '/tokens/{name}',
    id: 'revokeToken',
    summary: 'Revoke a token, at once on every node',
    params,
    reply: TOKEN_VIEW,
    handle: ({ params, perform }) => perform({ type: 'token.revoke', ...params }),
  }),
];
