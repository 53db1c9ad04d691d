import type { Knex } from 'knex';
import { z } from 'zod';
import { addDays, type Calendar, DAY_MS } from '../../ledger/calendar';
import { int, maybeText, text, time } from '../../reports/columns';
import { edgeId } from '../../reports/edge-id';
import type { DateRange, ReportFilter } from '../../reports/filters';
import { listPage } from '../../reports/list-page';
import { type Reader, report, type Report } from '../../reports/report';
import { auditViewFor, withReadableChange } from './audit-change';

const viewFor = ({ may }: Reader) => auditViewFor(may?.('compliance') ?? false);

/** The instants at which some business dates start and end. */
function instants(calendar: Calendar, { from, to }: DateRange) {
  return {
    start: from ? calendar.cutOff(addDays(from, -1)) : undefined,
    end: to ? calendar.cutOff(to) : undefined,
  };
}

const withinDatesOf =
  (column: string): Report['withinDates'] =>
  (rows, dates, { calendar }) => {
    const { start, end } = instants(calendar, dates);
    if (start && start > 0) rows.where(column, '>=', new Date(start).toISOString());
    // A later time has a longer year, and would not compare as text.
    return end && end <= Date.UTC(9999, 11, 31) ? rows.where(column, '<', new Date(end).toISOString()) : rows;
  };

/** The filter that has an index, as the index spells it. */
function leadingOf(knex: Knex, { account, person, action }: ReportFilter): Knex.Raw | undefined {
  if (account) return knex.raw('coalesce(account_reference, subject) = ?', [account]);
  return person
    ? knex.raw(`(actor || '') = ?`, [person])
    : action
      ? knex.raw(`(action || '') = ?`, [action])
      : undefined;
}

export const auditReport = report({
  name: 'audit',
  title: 'Audit',
  summary: 'Who changed what, and when',
  permission: 'read',
  view: 'report_audit',
  row: z.object({
    id: int,
    changed_at: time,
    actor: text,
    action: text,
    subject: text,
    detail: text.describe('JSON'),
    before: maybeText.describe('The values before the change, as JSON'),
    after: maybeText.describe('The values after the change, as JSON'),
    account_reference: maybeText,
    approved_by: maybeText,
    principal: maybeText.describe('Who was authenticated, such as user:ada or token:core'),
    claimed_actor: maybeText.describe('What X-Actor said'),
  }),
  order: ['id'],
  brief: ['changed_at', 'actor', 'action', 'subject', 'detail'],
  filters: ['from', 'to', 'person', 'action', 'account'],
  query: (knex, _, reader) => knex(viewFor(reader)),
  withinDates: withinDatesOf('changed_at'),
  page(request) {
    const { knex, reader, filter } = request;
    const { start, end } = instants(reader.calendar, filter);
    const days = { from: start && Math.trunc(start / DAY_MS), to: end && Math.trunc(end / DAY_MS) };
    const view = viewFor(reader);
    return listPage(request, {
      table: 'audit',
      view,
      leading: leadingOf(knex, filter),
      shown: `(select 1 from ${view} shown where shown.id = audit.id) = 1`,
      dated: {
        test: knex.raw('at >= ? and at < ?', [
          start ?? Number.MIN_SAFE_INTEGER,
          end ?? Number.MAX_SAFE_INTEGER,
        ]),
        edge: (edge) => edgeId(knex, edge, 'audit', '(at / 86400000)', days),
      },
    });
  },
  console: {
    columns: ['changed_at', 'actor', 'principal', 'action', 'subject', 'detail'],
    shown: withReadableChange,
  },
});

export const accessReport = report({
  name: 'access',
  title: 'Access',
  summary: 'Who signed in, and who looked at or exported which customers',
  permission: 'compliance',
  view: 'report_access',
  row: z.object({
    id: int,
    accessed_at: time,
    actor: text,
    principal: text.describe('Who was authenticated, such as user:ada or token:core'),
    action: text.describe('sign_in, sign_in_refused, view, search, list, export or unrecorded'),
    account_reference: maybeText,
    detail: text.describe(
      'The page or route, a report and its filter, or how and from where someone signed in',
    ),
  }),
  order: ['id'],
  brief: ['accessed_at', 'actor', 'action', 'account_reference', 'detail'],
  filters: ['from', 'to', 'person', 'action', 'account'],
  withinDates: withinDatesOf('accessed_at'),
});
