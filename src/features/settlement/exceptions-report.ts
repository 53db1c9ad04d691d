import { z } from 'zod';
import { date, int, maybeMoney, maybeText, text, time } from '../../reports/columns';
import { report } from '../../reports/report';
import { byDates, listPage } from '../../reports/list-page';
import { between } from '../../reports/queries';

const SHOWN = ['id', 'concerns_date', 'kind', 'status', 'confirmation_id', 'source_reference'] as const;

export const exceptionsReport = report({
  name: 'exceptions',
  title: 'Exceptions',
  summary: 'What finance must settle with Green Dot or the core',
  permission: 'read',
  view: 'report_exceptions',
  row: z.object({
    id: int,
    kind: text,
    status: z.enum(['open', 'resolved']),
    confirmation_id: maybeText,
    ...maybeMoney('amount', 'difference'),
    created_at: time,
    business_date: date,
    request_id: maybeText,
    source_reference: maybeText,
    program_number: maybeText,
    account_reference: maybeText,
    account_last4: maybeText,
    detail: maybeText,
    advice: text,
    resolution: maybeText,
    resolved_at: time.nullable(),
    resolved_by: maybeText,
    note: maybeText,
    concerns_date: date,
    ...maybeMoney('ours', 'theirs', 'written_off'),
    basis: z.enum(['call', 'files']),
    ...maybeMoney('resolved'),
  }),
  order: ['id'],
  brief: [...SHOWN, 'account_reference', 'amount_usd', 'difference_usd'],
  totals: ['amount_usd'],
  filters: ['from', 'to', 'program', 'account', 'status'],
  // An exception belongs to the date that it concerns, and to the one on which it was opened.
  withinDates: (rows, dates) =>
    (dates.from ?? dates.to)
      ? rows.where(
          (either) =>
            void either
              .where((own) => void between(own, dates))
              .orWhere((own) => void between(own, dates, 'concerns_date')),
        )
      : rows,
  page(request) {
    const { knex, filter } = request;
    const open =
      filter.status === 'open' ? knex.raw(`select id from exceptions where status = 'open'`) : undefined;
    return listPage(request, {
      table: 'exceptions',
      view: 'report_exceptions',
      few:
        filter.account === undefined
          ? open
          : knex.raw('select id from exceptions where account_reference = ?', [filter.account]),
      dated: byDates(knex, 'exceptions', filter, 'business_date', 'concerns_date'),
    });
  },
  http: 'GET /exceptions',
  cli: { command: 'exceptions list', summary: 'List the open exceptions', status: 'open' },
  console: {
    tab: 'exceptions',
    columns: [
      'id',
      'concerns_date',
      'kind',
      'status',
      'account_reference',
      'confirmation_id',
      'amount_usd',
      'difference_usd',
    ],
  },
});
