import { z } from 'zod';
import { ACCOUNT_VIEW } from '../../features/accounts/show-account';
import { ACTIONS } from '../../features/actions';
import { ACCOUNT_PARAMS } from './account-routes';
import { route } from './route';

const REPLY = z.object({ account: ACCOUNT_VIEW, changed: z.boolean().describe('False for a repeat') });

const freezing = (verb: 'freeze' | 'unfreeze', summary: string) =>
  route({
    method: 'post',
    path: `/accounts/{reference}/${verb}`,
    id: `${verb}Account`,
    summary,
    params: ACCOUNT_PARAMS,
    body: ACTIONS['account.freeze'].schema.omit({ account_reference: true }),
    reply: REPLY,
    handle: ({ params, body, perform }) =>
      perform({ type: `account.${verb}`, account_reference: params.reference, ...body }),
  });

export const COMPLIANCE_ROUTES = [
  freezing('freeze', 'Decline new deposits until compliance lifts the freeze'),
  freezing('unfreeze', 'Lift a freeze'),
  route({
    method: 'post',
    path: '/accounts/{reference}/erase',
    id: 'eraseAccount',
    summary:
      "Remove a closed, empty account's personal details for good. A repeat finishes one that was cut short",
    params: ACCOUNT_PARAMS,
    body: ACTIONS['account.erase'].schema.omit({ account_reference: true }),
    reply: REPLY.extend({
      notification_count: z.int().describe('How many stored notifications this run stripped'),
      log_cleared: z.boolean().describe("Whether SQLite's log was emptied. Always false on PostgreSQL"),
    }),
    handle: ({ params, body, perform }) =>
      perform({ type: 'account.erase', account_reference: params.reference, ...body }),
  }),
];
