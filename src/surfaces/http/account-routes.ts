import { z } from 'zod';
import { accountReference } from '../../features/accounts/account-fields';
import { ALLOWANCE, allowanceOf } from '../../features/accounts/allowance/allowance';
import { ACCOUNT_VIEW, showAccount } from '../../features/accounts/show-account';
import { REPORT_FILTER } from '../../reports/queries';
import { REPORT_ROWS } from '../../reports/rows';
import { notFound } from './problem';
import { rowsOf } from './report-routes';
import { pageOf, PAGING, route } from './route';

export const ACCOUNT_PARAMS = z.object({ reference: accountReference });

export const ACCOUNT_ROUTES = [
  route({
    method: 'get',
    path: '/accounts',
    id: 'listAccounts',
    summary: 'List the accounts, as rows of report_balances',
    query: REPORT_FILTER.pick({ program: true, customer_reference: true }).extend(PAGING),
    reply: pageOf(REPORT_ROWS.balances),
    handle: ({ query }, context) => rowsOf('balances', query, context),
  }),
  route({
    method: 'get',
    path: '/accounts/{reference}',
    id: 'getAccount',
    summary: 'Show an account',
    params: ACCOUNT_PARAMS,
    reply: ACCOUNT_VIEW,
    async handle({ params: { reference } }, { store }) {
      const account = await showAccount(store, reference);
      if (!account) throw notFound('account');
      return account;
    },
  }),
  route({
    method: 'get',
    path: '/accounts/{reference}/allowance',
    id: 'getAllowance',
    summary: 'Give the most that an Auth would be approved for now, and why',
    params: ACCOUNT_PARAMS,
    reply: ALLOWANCE,
    async handle({ params: { reference } }, { store, clock }) {
      const allowance = await allowanceOf(store.database, reference, clock());
      if (!allowance) throw notFound('account');
      return allowance;
    },
  }),
];
