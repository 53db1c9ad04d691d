import { ALERT_STATUSES } from '../../features/monitoring/rules';
import { REPORT_FILTER } from '../../reports/queries';
import { REPORT_ROWS } from '../../reports/rows';
import { oneOf } from '../../platform/schemas';
import { refreshAlerts } from '../../features/monitoring/refresh';
import { rowsOf } from './report-routes';
import { pageOf, PAGING, route } from './route';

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
];
