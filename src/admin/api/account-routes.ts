import { z } from 'zod';
import { ACCOUNT_FIELDS, accountReference } from '../../accounts/account-fields';
import { removeNumber } from '../../accounts/remove-number';
import { saveAccounts } from '../../accounts/save-accounts';
import { ACCOUNT_VIEW, type AccountView, showAccount } from '../../accounts/show-account';
import { carriedOut } from '../../finance/refusals';
import { reportPage } from '../../finance/report-page';
import { REPORT_FILTER } from '../../finance/report-query';
import type { Act } from '../../ledger/commands';
import { MAX_CENTS, parseCents } from '../../ledger/money';
import { postingId } from '../../ledger/postings';
import type { KeyedStore } from '../../security/keyed-store';
import { withoutNumbers } from '../../security/redact';
import { InvalidFields } from '../../support/invalid-fields';
import { plainText, wholeNumber } from '../../support/schemas';
import { notFound } from '../problem';
import { pageOf, PAGING, route, VIEW_ROW } from './route';

const params = z.object({ reference: accountReference });

const DOLLARS = 'must be dollars as text, such as "25.00"; for cents, use opening_balance_cents';
const body = ACCOUNT_FIELDS.extend({
  opening_balance: z
    .string(DOLLARS)
    .regex(/^\d{1,9}(\.\d\d?)?$/, DOLLARS)
    .optional()
    .describe('In dollars, as in the accounts file.'),
});

async function existing(store: KeyedStore, reference: string): Promise<AccountView> {
  const account = await showAccount(store, reference);
  if (!account) throw notFound('account');
  return account;
}

/** Says whether the account is new. */
async function save(
  store: KeyedStore,
  reference: string,
  { opening_balance: dollars, ...fields }: z.output<typeof body>,
  act: Act,
): Promise<boolean> {
  if ((fields.account_reference ?? reference) !== reference)
    throw new InvalidFields([{ field: 'account_reference', problem: 'differs from the URL' }]);
  const opening = dollars === undefined ? fields.opening_balance_cents : Number(parseCents(dollars));
  if ((fields.opening_balance_cents ?? opening) !== opening)
    throw new InvalidFields([{ field: 'opening_balance', problem: 'differs from opening_balance_cents' }]);
  const [step] = await saveAccounts(
    store,
    [{ ...fields, account_reference: reference, opening_balance_cents: opening }],
    act,
  );
  return step?.action === 'added';
}

export const ACCOUNT_ROUTES = [
  route({
    method: 'get',
    path: '/accounts',
    id: 'listAccounts',
    summary: 'List the accounts, as rows of report_balances',
    query: REPORT_FILTER.pick({ program: true }).extend(PAGING),
    reply: pageOf(VIEW_ROW),
    handle: ({ query }, { store, calendar }) =>
      reportPage(store.database, calendar, 'balances', query, query),
  }),
  route({
    method: 'get',
    path: '/accounts/{reference}',
    id: 'getAccount',
    summary: 'Show an account',
    params,
    reply: ACCOUNT_VIEW,
    handle: ({ params: { reference } }, { store }) => existing(store, reference),
  }),
  route({
    method: 'put',
    path: '/accounts/{reference}',
    id: 'saveAccount',
    summary:
      'Add an account, or change the fields that are given. A new one needs account_number, program_number, customer_reference, first_name, last_name and zip_code',
    params,
    body,
    reply: ACCOUNT_VIEW,
    statuses: [200, 201],
    async handle(given, { store }) {
      if (await save(store, given.params.reference, given.body, given.act)) given.created();
      return existing(store, given.params.reference);
    },
  }),
  route({
    method: 'patch',
    path: '/accounts/{reference}',
    id: 'changeAccount',
    summary: 'Change the fields that are given, of an account that exists',
    params,
    body,
    reply: ACCOUNT_VIEW,
    async handle({ params: { reference }, body, act }, { store }) {
      await existing(store, reference);
      await save(store, reference, body, act);
      return existing(store, reference);
    },
  }),
  route({
    method: 'delete',
    path: '/accounts/{reference}/numbers/{last4}',
    id: 'removeAccountNumber',
    summary: "Retire one of an account's numbers",
    params: params.extend({ last4: plainText(4) }),
    reply: ACCOUNT_VIEW,
    async handle({ params: { reference, last4 }, act }, { store }) {
      await existing(store, reference);
      await removeNumber(store.database, reference, last4, act);
      return existing(store, reference);
    },
  }),
  route({
    method: 'post',
    path: '/accounts/{reference}/adjustments',
    id: 'adjustAccount',
    summary: 'Post card spending, a sweep to the core or a correction, once for each Idempotency-Key',
    params,
    needsIdempotencyKey: true,
    body: z.strictObject({
      amount_cents: wholeNumber(-MAX_CENTS, MAX_CENTS)
        .refine((cents) => cents !== 0, 'must not be zero')
        .describe('Negative takes money out.'),
      reason: plainText(255),
    }),
    reply: z.object({
      posting_id: z.string(),
      account_reference: z.string(),
      amount_cents: z.int(),
      reason: z.string(),
      posted_cents: z.int().describe('The balance now.'),
    }),
    statuses: [201],
    async handle(given, { store }) {
      const {
        params: { reference },
        body: { amount_cents: amountCents },
      } = given;
      const [key, reason] = [store.vault.requestKey(given.idempotencyKey), withoutNumbers(given.body.reason)];
      const { account } = carriedOut(
        await store.writer.submit({
          type: 'adjust',
          ...given.act,
          key,
          accountReference: reference,
          amountCents,
          reason,
        }),
      );
      given.created();
      return {
        posting_id: postingId('adjustment', key),
        account_reference: reference,
        amount_cents: amountCents,
        reason,
        posted_cents: account?.postedCents ?? 0,
      };
    },
  }),
];
