import { z } from 'zod';
import { REPORT_FILTER } from '../../reports/queries';
import { REPORT_ROWS } from '../../reports/rows';
import { rowsOf } from './report-routes';
import { pageOf, PAGING, route } from './route';

export const ID_PARAMS = z.object({
  id: z
    .string()
    .regex(/^\d{1,15}$/, 'must be a whole number')
    .transform(Number),
});
const dated = { from: true, to: true, program: true, account: true } as const;

export const FINANCE_ROUTES = [
  route({
    method: 'get',
    path: '/holds',
    id: 'listHolds',
    summary: 'List the holds, oldest first, as rows of report_holds',
    query: REPORT_FILTER.pick({ ...dated, state: true }).extend(PAGING),
    reply: pageOf(REPORT_ROWS.holds),
    handle: ({ query }, context) => rowsOf('holds', query, context),
  }),
  route({
    method: 'get',
    path: '/exceptions',
    id: 'listExceptions',
    summary: 'List the exceptions, oldest first, as rows of report_exceptions',
    query: REPORT_FILTER.pick({ ...dated, status: true }).extend(PAGING),
    reply: pageOf(REPORT_ROWS.exceptions),
    handle: ({ query }, context) => rowsOf('exceptions', query, context),
  }),
];
