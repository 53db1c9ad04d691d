/** The routes that change something. Each only turns its request into an action. */
import { z } from 'zod';
import { ACCOUNT_FIELDS, accountNumber, programNumber } from '../../features/accounts/account-fields';
import { PROGRAM_FIELDS, PROGRAM_VIEW } from '../../features/accounts/programs';
import { ACCOUNT_VIEW } from '../../features/accounts/show-account';
import { ACTIONS } from '../../features/actions';
import { REOPENING, RESOLUTION } from '../../features/settlement/exception-operations';
import { parseCents } from '../../ledger/money';
import { InvalidFields } from '../../platform/invalid-fields';
import { plainText } from '../../platform/schemas';
import { ACCOUNT_PARAMS } from './account-routes';
import { COMPLIANCE_ROUTES } from './compliance-routes';
import { EXCEPTION } from './components';
import { FILE_ROUTES } from './file-routes';
import { asException, ID_PARAMS } from './finance-routes';
import { route } from './route';

const DOLLARS = 'must be dollars as text, such as "25.00"; for cents, use opening_balance_cents';
const ACCOUNT_BODY = ACCOUNT_FIELDS.extend({
  opening_balance: z
    .string(DOLLARS)
    .regex(/^\d{1,9}(\.\d\d?)?$/, DOLLARS)
    .optional()
    .describe('In dollars, as in the accounts file.'),
});

function agreeing<T>(given: T | undefined, other: T, field: string, name: string): T {
  if ((given ?? other) !== other) throw new InvalidFields([{ field, problem: `differs from ${name}` }]);
  return other;
}

function accountOf(
  reference: string,
  { opening_balance: dollars, ...fields }: z.output<typeof ACCOUNT_BODY>,
) {
  const cents = fields.opening_balance_cents;
  return {
    ...fields,
    account_reference: agreeing(fields.account_reference, reference, 'account_reference', 'the URL'),
    opening_balance_cents:
      dollars === undefined
        ? cents
        : agreeing(cents, Number(parseCents(dollars)), 'opening_balance', 'opening_balance_cents'),
  };
}

export const ACTION_ROUTES = [
  route({
    method: 'put',
    path: '/programs/{number}',
    id: 'saveProgram',
    summary: 'Add a program, or change the fields that are given; null lifts a limit',
    params: z.object({ number: programNumber }),
    body: PROGRAM_FIELDS,
    reply: PROGRAM_VIEW,
    statuses: [200, 201],
    async handle({ params, body, perform, created }) {
      const program_number = agreeing(body.program_number, params.number, 'program_number', 'the URL');
      const { program, added } = await perform({ type: 'program.save', ...body, program_number });
      if (added) created();
      return program;
    },
  }),
  route({
    method: 'put',
    path: '/accounts/{reference}',
    id: 'saveAccount',
    summary:
      'Add an account, or change the fields that are given. A new one needs account_number, program_number, customer_reference, first_name, last_name and zip_code',
    params: ACCOUNT_PARAMS,
    body: ACCOUNT_BODY,
    reply: ACCOUNT_VIEW,
    statuses: [200, 201],
    async handle({ params, body, perform, created }) {
      const { account, added } = await perform({
        type: 'account.save',
        ...accountOf(params.reference, body),
      });
      if (added) created();
      return account;
    },
  }),
  route({
    method: 'patch',
    path: '/accounts/{reference}',
    id: 'changeAccount',
    summary: 'Change the fields that are given, of an account that exists',
    params: ACCOUNT_PARAMS,
    body: ACCOUNT_BODY,
    reply: ACCOUNT_VIEW,
    handle: async ({ params, body, perform }) =>
      (await perform({ type: 'account.change', ...accountOf(params.reference, body) })).account,
  }),
  route({
    method: 'delete',
    path: '/accounts/{reference}/numbers/{last4}',
    id: 'removeAccountNumber',
    summary: "Retire one of an account's numbers",
    params: ACCOUNT_PARAMS.extend({ last4: plainText(4) }),
    reply: ACCOUNT_VIEW,
    handle: ({ params: { reference, last4 }, perform }) =>
      perform({ type: 'account.remove_number', account_reference: reference, last4 }),
  }),
  route({
    method: 'post',
    path: '/accounts/{reference}/numbers/retire',
    id: 'retireAccountNumber',
    summary: "Retire one of an account's numbers, given in full",
    params: ACCOUNT_PARAMS,
    body: z.strictObject({ account_number: accountNumber }),
    reply: ACCOUNT_VIEW,
    handle: ({ params, body, perform }) =>
      perform({ type: 'account.remove_number', account_reference: params.reference, ...body }),
  }),
  route({
    method: 'post',
    path: '/accounts/{reference}/adjustments',
    id: 'adjustAccount',
    mayWait: true,
    summary: 'Post card spending, a sweep to the core or a correction, once for each Idempotency-Key',
    params: ACCOUNT_PARAMS,
    needsIdempotencyKey: true,
    body: ACTIONS['account.adjust'].schema.pick({ amount_cents: true, reason: true }),
    reply: z.object({
      posting_id: z.string(),
      account_reference: z.string(),
      amount_cents: z.int(),
      reason: z.string(),
      posted_cents: z.int().describe('The balance now.'),
    }),
    statuses: [201],
    async handle({ params, body, idempotencyKey, perform, created }) {
      const posted = await perform({
        type: 'account.adjust',
        account_reference: params.reference,
        idempotency_key: idempotencyKey,
        ...body,
      });
      created();
      return posted;
    },
  }),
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
  ...COMPLIANCE_ROUTES,
  ...FILE_ROUTES,
];
