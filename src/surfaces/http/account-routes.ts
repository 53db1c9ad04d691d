import { REPORT_FILTER } from '../../reports/queries';
import { REPORT_ROWS } from '../../reports/rows';
import { rowsOf } from './report-routes';
import { pageOf, PAGING, route } from './route';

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
];
