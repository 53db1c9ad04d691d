import { ACTIONS } from '../../features/actions';
import { CLOSING } from '../../features/closing/close';
import { route } from './route';

export const CLOSING_ROUTES = [
  route({
    method: 'post',
    path: '/closes',
    id: 'closeBooks',
    summary: 'Close every business date through one, for good, and seal them',
    body: ACTIONS['books.close'].schema,
    reply: CLOSING,
    statuses: [200, 201],
    async handle({ body, perform, created }) {
      const closing = await perform({ type: 'books.close', ...body });
      if (closing.status === 'closed') created();
      return closing;
    },
  }),
];
