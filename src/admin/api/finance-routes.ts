import { z } from 'zod';
import { CURSOR_PATTERN, readFeed, START_CURSOR } from '../../events/feed';
import { find } from '../../finance/find';
import { reportPage } from '../../finance/report-page';
import { REPORT_FILTER } from '../../finance/report-query';
import { REPORT_NAMES, reportNamed, type ReportRow, REPORTS } from '../../finance/reports';
import { RESOLUTION, resolveException } from '../../finance/resolve';
import { plainText } from '../../support/schemas';
import type { Office } from '../office';
import { notFound } from '../problem';
import { pageOf, PAGING, route, VIEW_ROW } from './route';

const exceptionParams = z.object({
  id: z
    .string()
    .regex(/^\d{1,15}$/, 'must be a whole number')
    .transform(Number),
});
const dated = { from: true, to: true, program: true, account: true } as const;

async function exceptionRow({ store }: Office, id: number): Promise<ReportRow> {
  const row = await store.database.knex('report_exceptions').where({ id }).first<ReportRow | undefined>();
  if (!row) throw notFound('exception');
  return row;
}

export const FINANCE_ROUTES = [
  route({
    method: 'get',
    path: '/holds',
    id: 'listHolds',
    summary: 'List the holds, oldest first, as rows of report_holds',
    query: REPORT_FILTER.pick({ ...dated, state: true }).extend(PAGING),
    reply: pageOf(VIEW_ROW),
    handle: ({ query }, { store, calendar }) => reportPage(store.database, calendar, 'holds', query, query),
  }),
  route({
    method: 'get',
    path: '/holds/{confirmation_id}',
    id: 'getHold',
    summary: "Show a hold, by the Auth's ConfirmationID or the commit's",
    params: z.object({ confirmation_id: plainText(100) }),
    reply: VIEW_ROW,
    async handle({ params: { confirmation_id: id } }, { store }) {
      const row = await store.database
        .knex('report_holds')
        .where('confirmation_id', id)
        .orWhere('commit_confirmation_id', id)
        .first<ReportRow | undefined>();
      if (!row) throw notFound('hold');
      return row;
    },
  }),
  route({
    method: 'get',
    path: '/deposits',
    id: 'findDeposits',
    summary:
      'Tell the story of each deposit that a ConfirmationID, RequestID or reference names. Never send a card number',
    query: z.object({ q: plainText(100) }),
    reply: z.object({
      data: z.array(
        z.object({
          hold: VIEW_ROW.nullable(),
          timeline: z.array(VIEW_ROW.describe('One call, posting or exception')),
        }),
      ),
    }),
    handle: async ({ query }, { store }) => ({ data: await find(store.database, store.vault, query.q) }),
  }),
  route({
    method: 'get',
    path: '/exceptions',
    id: 'listExceptions',
    summary: 'List the exceptions, oldest first, as rows of report_exceptions',
    query: REPORT_FILTER.pick({ ...dated, status: true }).extend(PAGING),
    reply: pageOf(VIEW_ROW),
    handle: ({ query }, { store, calendar }) =>
      reportPage(store.database, calendar, 'exceptions', query, query),
  }),
  route({
    method: 'get',
    path: '/exceptions/{id}',
    id: 'getException',
    summary: 'Show an exception',
    params: exceptionParams,
    reply: VIEW_ROW,
    handle: ({ params }, office) => exceptionRow(office, params.id),
  }),
  route({
    method: 'post',
    path: '/exceptions/{id}/resolution',
    id: 'resolveException',
    summary: 'Credit, reverse, write off or dismiss an exception, once',
    params: exceptionParams,
    body: RESOLUTION,
    reply: VIEW_ROW,
    async handle({ params, body, act }, office) {
      await resolveException(office.store, params.id, body, act);
      return exceptionRow(office, params.id);
    },
  }),
  route({
    method: 'get',
    path: '/reports',
    id: 'listReports',
    summary: 'List the reports, and the filters that each takes',
    reply: z.object({
      data: z.array(z.object({ name: z.string(), summary: z.string(), filters: z.array(z.string()) })),
    }),
    handle: () =>
      Promise.resolve({
        data: REPORT_NAMES.map((name) => ({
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
    summary: 'Read a report',
    params: z.object({ name: z.string().describe(REPORT_NAMES.join(', ')) }),
    query: REPORT_FILTER.extend(PAGING),
    reply: pageOf(VIEW_ROW),
    handle({ params, query }, { store, calendar }) {
      const name = reportNamed(params.name);
      if (!name) throw notFound(`report. The reports: ${REPORT_NAMES.join(', ')}`);
      return reportPage(store.database, calendar, name, query, query);
    },
  }),
  route({
    method: 'get',
    path: '/events',
    id: 'listEvents',
    summary: 'Follow the events, oldest first. A cursor from before a restore gets 410',
    query: z.object({
      ...PAGING,
      after: z.string().regex(CURSOR_PATTERN, 'is not a cursor of this feed').default(START_CURSOR),
    }),
    reply: z.object({
      data: z.array(
        z.unknown().describe('The body of the webhook, which docs/events.md describes, and its cursor'),
      ),
      next_cursor: z.string().describe('Where to go on from, also when there is nothing new yet'),
    }),
    handle: ({ query }, { store }) => readFeed(store, query.after, query.limit),
  }),
];
