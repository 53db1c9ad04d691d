/** Keeps a page of a report to the dates that fill it, where its view alone would read all the totals. */
import type { Knex } from 'knex';
import { between } from '../../../reports/queries';
import { spellingFor } from '../../../store/spelling';
import { type DateRange, type ReportFilter, wantedValues } from '../../../reports/filters';
import type { Report, PageRequest } from '../../../reports/report';
import type { Totals, Dates } from './daily-totals';

/** Selects from a query that is given its dates as SQL. */
export function withDates(
  knex: Knex,
  { from, to }: DateRange,
  sql: (dates: Dates, today: string) => string,
  today = '',
): Knex.QueryBuilder {
  const named = (name: string) => (spellingFor(knex).postgres ? `cast(:${name} as date)` : `:${name}`);
  const query = sql({ from: from && named('from'), to: to && named('to') }, named('today'));
  return knex.select('*').from(knex.raw(`(${query}) dated`, { from: from ?? '', to: to ?? '', today }));
}

function narrowed(filter: ReportFilter, side: 'from' | 'to', bound: string | undefined): ReportFilter {
  // A date outside the calendar's four-digit years would not compare as text.
  if (bound === undefined || !/^[1-9]\d{3}-/.test(bound)) return filter;
  const next = { ...filter, [side]: [filter[side] ?? bound, bound].sort()[side === 'from' ? 1 : 0] };
  return next.from && next.to && next.from > next.to ? filter : next;
}

type Paged = Pick<Report, 'page' | 'isQuickToSum'>;

/** For a report in the order of its dates. `lastDate` gives a date by which the page is sure to be full. */
export const pagedByDate = (lastDate: (request: PageRequest) => Promise<string | undefined>): Paged => ({
  isQuickToSum: () => true,
  async page(request) {
    const { newestFirst, place } = request.stretch;
    const filter = narrowed(request.filter, newestFirst ? 'to' : 'from', place?.[0]?.toString());
    const end = await lastDate({ ...request, filter });
    return { rows: request.plain({ filter: narrowed(filter, newestFirst ? 'from' : 'to', end) }) };
  },
});

/** For a report that has every row of a table of totals. None is removed, so the table says where a page ends. */
export const pagedByTotals = ({ table }: Totals): Paged =>
  pagedByDate(async ({ knex, filter, stretch: { limit, newestFirst, place } }) => {
    const rows = between(knex(table), filter).where(Object.fromEntries(wantedValues(filter)));
    if (place?.[0]) rows.where('business_date', newestFirst ? '<' : '>', place[0]);
    rows
      .orderBy('business_date', newestFirst ? 'desc' : 'asc')
      .offset(limit - 1)
      .limit(1);
    return (await rows.pluck<string[]>('business_date'))[0];
  });
