/** The routes that change something. Each only turns its request into an action. */
import { z } from 'zod';
import { ACTIONS } from '../../features/actions';
import { REOPENING, RESOLUTION } from '../../features/settlement/exception-operations';
import { EXCEPTION } from './components';
import { FILE_ROUTES } from './file-routes';
import { asException, ID_PARAMS } from './finance-routes';
import { route } from './route';

export const ACTION_ROUTES = [
  route({
    method: 'post',
    path: '/exceptions/{id}/resolution',
    id: 'resolveException',
    mayWait: true,
    summary: 'Credit, reverse, write off or dismiss an exception, once',
    params: ID_PARAMS,
    body: RESOLUTION,
    reply: EXCEPTION,
    handle: ({ params, body, perform }) =>
      perform({ type: 'exception.resolve', exception_id: params.id, ...body }).then(asException),
  }),
  route({
    method: 'post',
    path: '/exceptions/{id}/reopen',
    id: 'reopenException',
    mayWait: true,
    summary: 'Take back the dismissal or the write-off of an exception',
    params: ID_PARAMS,
    body: REOPENING,
    reply: EXCEPTION,
    handle: ({ params, body, perform }) =>
      perform({ type: 'exception.reopen', exception_id: params.id, ...body }).then(asException),
  }),
  route({
    method: 'post',
    path: '/settlements/{id}/withdraw',
    id: 'withdrawSettlement',
    summary: 'Make a settlement file count for nothing',
    params: ID_PARAMS,
    body: ACTIONS['settlement.withdraw'].schema.pick({ note: true }),
    reply: z.object({ file_id: z.int(), closed_count: z.int().describe('How many exceptions closed') }),
    handle: ({ params, body, perform }) =>
      perform({ type: 'settlement.withdraw', file_id: params.id, ...body }),
  }),
  route({
    method: 'post',
    path: '/events/replay',
    id: 'replayEvents',
    summary: 'Send events again, with their own ids',
    body: ACTIONS['events.replay'].schema,
    reply: z.object({ queued_count: z.int() }),
    handle: ({ body, perform }) => perform({ type: 'events.replay', ...body }),
  }),
  ...FILE_ROUTES,
];
