import { ACTIONS } from '../../features/actions';
import { PRUNED } from '../../features/retention/run';
import { route } from './route';

export const RETENTION_ROUTES = [
  route({
    method: 'post',
    path: '/prune',
    id: 'prune',
    summary: 'Remove old events, notifications and repeated calls',
    body: ACTIONS['retention.prune'].schema,
    reply: PRUNED,
    handle: ({ body, perform }) => perform({ type: 'retention.prune', ...body }),
  }),
];
