/** Makes the reports' routes. */
import { z } from 'zod';
import { Forbidden } from '../../operations/action';
import { pageOf, PAGING } from '../../operations/paging';
import type { Principal } from '../../operations/principal';
import { oneOf } from '../../platform/schemas';
import { pascalCase } from '../../platform/text';
import { REPORT_FILTER, type ReportFilter } from '../../reports/filters';
import { mayRead, type Reader, type Report, statusChoices } from '../../reports/report';
import { type Paging, reportPage } from '../../reports/report-page';
import type { PartnerContext } from './context';
import { notFound } from './problem';
import { type Operation, type Route, route } from './route';

const namesOf = (reports: Report[]) => reports.map(({ name }) => name).join(', ');

/** The filters of these reports, and paging. */
function queryFor(...reports: Report[]) {
  const filters = { ...REPORT_FILTER.shape, status: oneOf(statusChoices(...reports)).optional() };
  const taken = reports.flatMap((each) => each.filters).map((name) => [name, filters[name]]);
  const limit = z.coerce.number('must be a whole number').pipe(PAGING.limit.unwrap());
  const paging = { after: PAGING.after, limit: limit.default(PAGING.limit.def.defaultValue) };
  return z.object({ ...(Object.fromEntries(taken) as typeof filters), ...paging });
}

async function read(
  report: Report,
  query: ReportFilter & Paging,
  { may, principal }: { may: Reader['may']; principal: Principal },
  context: PartnerContext,
) {
  const { store, calendar, clock } = context;
  const reader = { calendar, clock, may };
  if (!mayRead(reader, report)) throw new Forbidden(report.permission);
  await report.refresh?.(store.database, reader);
  const page = await reportPage(store.database, reader, report, query, query);
  await context.accessLog.list(principal, 'list', report, query);
  return page;
}

function listRoute(report: Report, http: string): Route {
  const path = http.replace('GET ', '');
  return route({
    method: 'get',
    path,
    id: `list${pascalCase(path.replaceAll('/', '.'))}`,
    summary: `List the ${path.split('/').at(-1)}, as rows of the ${report.name} report and in its order`,
    permission: report.permission,
    query: queryFor(report),
    reply: pageOf(report.row),
    handle: ({ query, ...caller }, context) => read(report, query, caller, context),
  });
}

export function reportRoutes(reports: Report[]): Route[] {
  const readable = (may: Reader['may']) => reports.filter((each) => mayRead({ may }, each));
  return [
    ...reports.flatMap((each) => (each.http ? listRoute(each, each.http) : [])),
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
          data: readable(may).map(({ name, summary, filters }) => ({ name, summary, filters })),
        }),
    }),
    route({
      method: 'get',
      path: '/reports/{name}',
      id: 'getReport',
      summary: "Read any report. Each report's own path gives its filters and the type of its rows",
      params: z.object({ name: z.string().describe(namesOf(reports)) }),
      query: queryFor(...reports),
      reply: pageOf(z.record(z.string(), z.union([z.string(), z.number(), z.null()]))),
      handle({ params, query, may, principal }, context) {
        const report = reports.find(({ name }) => name === params.name);
        if (!report) throw notFound(`report. The reports: ${namesOf(readable(may))}`);
        return read(report, query, { may, principal }, context);
      },
    }),
  ];
}

/** A report's own path in the OpenAPI document. `/reports/{name}` serves them all. */
export const reportPath = (report: Report): Operation => ({
  method: 'get',
  path: `/reports/${report.name}`,
  id: `get${pascalCase(report.name)}Report`,
  summary: report.summary,
  query: queryFor(report),
  reply: pageOf(report.row),
});
