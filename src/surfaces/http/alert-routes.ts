import { z } from 'zod';
import { note } from '../../operations/fields';
import { showAlert } from '../../features/monitoring/alerts';
import { ALERT_STATUSES } from '../../features/monitoring/rules';
import { REPORT_FILTER } from '../../reports/queries';
import { ALERT_DEPOSIT, REPORT_ROWS } from '../../reports/rows';
import { oneOf } from '../../platform/schemas';
import { refreshAlerts } from '../../features/monitoring/refresh';
import type { PartnerContext } from './context';
import { ID_PARAMS } from './finance-routes';
import { rowsOf } from './report-routes';
import { pageOf, PAGING, route } from './route';

export const ALERT = REPORT_ROWS['cash-alerts'].extend({ deposits: z.array(ALERT_DEPOSIT) });

async function alertView({ store }: PartnerContext, id: number) {
  const { alert, deposits } = await showAlert(store.database, id);
  return { ...alert, deposits } as unknown as z.output<typeof ALERT>;
}

export const ALERT_ROUTES = [
  route({
    method: 'get',
    path: '/alerts',
    id: 'listAlerts',
    summary: 'List the cash alerts, oldest first, as rows of report_cash_alerts',
    permission: 'compliance',
    query: REPORT_FILTER.pick({ from: true, to: true, customer_reference: true, store: true }).extend({
      status: oneOf(ALERT_STATUSES).optional(),
      ...PAGING,
    }),
    reply: pageOf(REPORT_ROWS['cash-alerts']),
    async handle({ query }, context) {
      await refreshAlerts(context);
      return rowsOf('cash-alerts', query, { ...context, isCompliance: true });
    },
  }),
  route({
    method: 'get',
    path: '/alerts/{id}',
    id: 'getAlert',
    summary: 'Show a cash alert and its deposits',
    permission: 'compliance',
    params: ID_PARAMS,
    reply: ALERT,
    handle: ({ params }, context) => alertView(context, params.id),
  }),
  route({
    method: 'post',
    path: '/alerts/{id}/close',
    id: 'closeAlert',
    summary: 'Close a cash alert, with a note',
    permission: 'compliance',
    params: ID_PARAMS,
    body: z.strictObject({ note }),
    reply: ALERT,
    async handle({ params: { id }, body, perform }, context) {
      await perform({ type: 'alert.close', id, ...body });
      return alertView(context, id);
    },
  }),
];
