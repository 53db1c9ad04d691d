import type { Knex } from 'knex';
import { z } from 'zod';
import { ACCOUNT_STATUSES, KYC_STATUSES } from '../../ledger/model';
import type { Instant } from '../../ledger/calendar';
import { spellingFor, sum } from '../../store/spelling';
import { money, text, time } from '../../reports/columns';
import { report } from '../../reports/report';
import { edgeId } from '../../reports/edge-id';
import { standingOf } from './show-account';

/** A hold that lives longer than this is in the index `holds_long_lived`. */
const WEEK_MS = 604_800_000;

/** Stored balances are today's, so a past one is that less the later entries, whose dates never change. */
function balancesAsOf(knex: Knex, date: string, cutOff: number, now: Instant): Knex.QueryBuilder {
  const posted = `select a.posted_cents - ${sum('credit_cents - debit_cents')} from entries
    where ledger_account = 'customer_funds' and account_reference = a.reference and id >= :later and coalesce(business_date > :date, false)`;
  const later = edgeId(knex, 'min', 'entries', 'business_date', { from: date });
  const held = (
    lives: string,
  ) => `(select ${sum('amount_cents')} from holds where account_reference = a.reference and ${lives}
    and expires_at >= :cutOff and coalesce(released_at, credited_at, settled_at, expires_at) >= :cutOff)`;
  // A date that has not ended has the holds that are open now.
  const pending =
    cutOff > now
      ? 'a.pending_cents'
      : `${held(`created_at >= :weekBefore and created_at < :cutOff and expires_at - created_at <= ${WEEK_MS}`)}
        + ${held(`expires_at - created_at > ${WEEK_MS} and created_at + 0 < :cutOff`)}`;
  const sums = knex('accounts as a').select(
    'reference as account_reference',
    'last4 as account_last4',
    'created_at',
    knex.raw(
      `coalesce((select f.customer_reference from former_customers f where f.account_reference = a.reference
        and until_at >= ? order by until_at limit 1), a.customer_reference) as customer_reference`,
      [cutOff],
    ),
    'program_number',
    'status',
    'kyc_status',
    knex.raw(
      ['frozen_at', 'erased_at'].map((column) => `${spellingFor(knex).time(column)} as ${column}`).join(),
    ),
    knex.raw(`(${posted}) as posted_cents, (${pending}) as pending_cents`, {
      date,
      cutOff,
      later,
      weekBefore: cutOff - WEEK_MS,
    }),
  );
  // A node whose clock is behind may have posted to an account before it was added.
  return knex
    .from(sums.as('sums'))
    .whereRaw('(created_at < ? or posted_cents <> 0 or pending_cents <> 0)', [cutOff]);
}

export const balancesReport = report({
  name: 'balances',
  title: 'Balances',
  summary: "Each account's posted and pending money, now or as of a date",
  permission: 'read',
  view: 'report_balances',
  row: z.object({
    account_reference: text,
    account_last4: text,
    customer_reference: text,
    program_number: text,
    status: z.enum(ACCOUNT_STATUSES),
    kyc_status: z.enum(KYC_STATUSES).nullable(),
    ...money('posted', 'pending'),
    frozen_at: time.nullable(),
    erased_at: time.nullable(),
  }),
  order: ['account_reference'],
  brief: [
    'account_reference',
    'account_last4',
    'customer_reference',
    'program_number',
    'status',
    'posted_usd',
    'pending_usd',
  ],
  totals: ['posted_usd', 'pending_usd'],
  filters: ['as_of', 'to', 'program', 'account', 'customer_reference'],
  query: (knex, { to }, { calendar, clock }) =>
    to ? balancesAsOf(knex, to, calendar.cutOff(to), clock()) : knex('report_balances'),
  withinDates: (rows) => rows,
  // Today's balances are one stored row for each account, however long the history.
  isQuickToSum: (filter) => !(filter.as_of ?? filter.to),
  http: 'GET /accounts',
  cli: { command: 'accounts list', summary: 'List the accounts, with their balances' },
  console: { isForward: true, shown: (row) => ({ ...row, status: standingOf(row) }) },
});
