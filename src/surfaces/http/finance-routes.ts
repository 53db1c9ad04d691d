import { z } from 'zod';
import { EVENT } from '../../features/events/event-schemas';
import { CURSOR_PATTERN, readFeed } from '../../features/events/feed';
import { search } from '../../features/deposits/find';
import { holdNamed, REPORT_FILTER } from '../../reports/queries';
import { REPORT_ROWS, type RowOf } from '../../reports/rows';
import { type ExceptionView, showException } from '../../features/settlement/show-exception';
import { plainText } from '../../platform/schemas';
import type { PartnerContext } from './context';
import { notFound } from './problem';
import { EXCEPTION, STORY } from './components';
import { rowsOf } from './report-routes';
import { pageOf, PAGING, route } from './route';

export const ID_PARAMS = z.object({
  id: z
    .string()
    .regex(/^\d{1,15}$/, 'must be a whole number')
    .transform(Number),
});
const dated = { from: true, to: true, program: true, account: true } as const;

const SEARCH = z.strictObject({ q: plainText(100) });
const STORIES = z.object({ data: z.array(STORY), accounts: z.array(REPORT_ROWS.balances) });
const FEED = z.object({
  data: z.array(z.intersection(EVENT, z.object({ cursor: z.string() }))),
  next_cursor: z.string().describe('Where to go on from, also when there is nothing new yet'),
});

// What comes from a view or from stored JSON has no type of its own. Tests hold it to these schemas.
export const asException = (view: ExceptionView) => view as z.output<typeof EXCEPTION>;

async function storiesOf({ store }: PartnerContext, text: string) {
  const { stories, accounts } = await search(store.database, store.vault, text);
  return { data: stories, accounts } as z.output<typeof STORIES>;
}

async function exceptionRow({ store, calendar, clock }: PartnerContext, id: number) {
  const row = await showException(store.database, calendar, id, clock());
  if (!row) throw notFound('exception');
  return asException(row);
}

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
    path: '/holds/{confirmation_id}',
    id: 'getHold',
    summary: "Show a hold, by the Auth's ConfirmationID or the commit's",
    params: z.object({ confirmation_id: plainText(100) }),
    reply: REPORT_ROWS.holds,
    async handle({ params: { confirmation_id: id } }, { store }) {
      const row = await holdNamed(store.database.knex, id);
      if (!row) throw notFound('hold');
      return row as RowOf<'holds'>;
    },
  }),
  route({
    method: 'get',
    path: '/deposits',
    id: 'findDeposits',
    summary:
      'Tell the story of each deposit that a ConfirmationID, RequestID, reference or last four digits find, declines included. For a card number or a name, use the POST',
    query: SEARCH,
    reply: STORIES,
    handle: ({ query }, context) => storiesOf(context, query.q),
  }),
  route({
    method: 'post',
    path: '/deposits',
    id: 'searchDeposits',
    summary: 'The same search, with a body that keeps a card number out of the URL. It changes nothing',
    onlyReads: true,
    body: SEARCH,
    reply: STORIES,
    handle: ({ body }, context) => storiesOf(context, body.q),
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
  route({
    method: 'get',
    path: '/exceptions/{id}',
    id: 'getException',
    summary: 'Show an exception',
    params: ID_PARAMS,
    reply: EXCEPTION,
    handle: ({ params }, context) => exceptionRow(context, params.id),
  }),
  route({
    method: 'get',
    path: '/events',
    id: 'listEvents',
    summary:
      'Follow the events, oldest first. A cursor that has missed pruned events, or that a restore has lost, gets 410',
    query: z.object({
      ...PAGING,
      after: z.string().regex(CURSOR_PATTERN, 'is not a cursor of this feed').optional(),
    }),
    reply: FEED,
    handle: ({ query, may }, { store }) =>
      readFeed(store, query.after, query.limit, may('compliance')) as Promise<z.output<typeof FEED>>,
  }),
];
