import { z } from 'zod';
import { Forbidden } from '../../operations/action';
import {
  needsCompliance,
  REPORT_NAMES,
  type ReportName,
  reportNamed,
  REPORTS,
  reportsFor,
} from '../../reports/catalog';
import { REPORT_FILTER, type ReportFilter, statusesOf, type Today } from '../../reports/queries';
import { type Page, type Paging, reportPage } from '../../reports/report-page';
import { REPORT_ROWS, type RowOf } from '../../reports/rows';
import { refreshAlerts } from '../../features/monitoring/refresh';
import type { PartnerContext } from './context';
import { notFound } from './problem';
import { pascalCase } from './components';
import { type Operation, pageOf, PAGING, route } from './route';

/** The compiler cannot see into a view, so a test holds each view to its row's schema. */
export function rowsOf<Name extends ReportName>(
  name: Name,
  query: ReportFilter & Paging,
  context: PartnerContext & Today,
): Promise<Page<RowOf<Name>>> {
  return reportPage(context.store.database, context, name, query, query) as Promise<Page<RowOf<Name>>>;
}

export const REPORT_ROUTES = [
  route({
    method: 'get',
    path: '/reports',
    id: 'listReports',
    summary: 'List the reports, and the filters that each takes',
    reply: z.object({
      data: z.array(z.object({ name: z.string(), summary: z.string(), filters: z.array(z.string()) })),
    }),
    handle: ({ may }) =>
      Promise.resolve({
        data: reportsFor(may('compliance')).map((name) => ({
          name,
          summary: REPORTS[name].summary,
          filters: REPORTS[name].filters,
        })),
      }),
  }),
  route({
    method: 'get',
    path: '/reports/{name}',
    id: 'getReport',
    summary: "Read any report. Each report's own path gives its filters and the type of its rows",
    params: z.object({ name: z.string().describe(REPORT_NAMES.join(', ')) }),
    query: REPORT_FILTER.extend(PAGING),
    reply: pageOf(z.record(z.string(), z.union([z.string(), z.number(), z.null()]))),
    async handle({ params, query, may }, context) {
      const isCompliance = may('compliance');
      const name = reportNamed(params.name);
      if (!name) throw notFound(`report. The reports: ${reportsFor(isCompliance).join(', ')}`);
      if (needsCompliance(name) && !isCompliance) throw new Forbidden('compliance');
      if (name === 'cash-alerts') await refreshAlerts(context);
      return reportPage(context.store.database, { ...context, isCompliance }, name, query, query);
    },
  }),
];

/** Each report's own path in the OpenAPI document. `/reports/{name}` serves them all. */
export const REPORT_OPERATIONS = REPORT_NAMES.map((name): Operation => {
  const { summary, filters } = REPORTS[name];
  const all = { ...REPORT_FILTER.shape, status: z.enum(statusesOf(name)).optional() };
  return {
    method: 'get',
    path: `/reports/${name}`,
    id: `get${pascalCase(name)}Report`,
    summary,
    query: z.object({ ...Object.fromEntries(filters.map((filter) => [filter, all[filter]])), ...PAGING }),
    reply: pageOf(REPORT_ROWS[name]),
  };
});
