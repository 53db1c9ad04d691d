import type { Knex } from 'knex';
import { z } from 'zod';
import { date, int, maybeMoney, maybeText, text, time } from '../../reports/columns';
import { type PageRequest, report } from '../../reports/report';
import { idsThrough, listPage } from '../../reports/list-page';

/** The calls have no index by account, which would cost each deposit a page of the log. */
function idsOfAccount({ knex, filter: { account } }: PageRequest): Knex.Raw | undefined {
  if (account === undefined) return undefined;
  const ids = [
    'select id from calls where account_reference = :account and confirmation_id is null',
    idsThrough(knex, 'holds', 'calls', 'found.request_key = own.request_key'),
    idsThrough(
      knex,
      'holds',
      'calls',
      `found.confirmation_id = own.confirmation_id and found.operation <> 'Auth'`,
    ),
  ];
  return knex.raw(ids.join(' union all '), { account });
}

export const callsReport = report({
  name: 'calls',
  title: 'Calls',
  summary: 'Every Auth, commit and void that passed the credentials',
  permission: 'read',
  view: 'report_calls',
  row: z.object({
    id: int,
    received_at: time,
    operation: z.enum(['Auth', 'AuthCommit', 'AuthVoid']),
    request_id: maybeText,
    original_id: maybeText,
    outcome: text,
    detail: maybeText,
    confirmation_id: maybeText,
    source_reference: maybeText,
    program_number: maybeText,
    account_reference: maybeText,
    account_last4: maybeText,
    ...maybeMoney('amount'),
    business_date: date,
    replay: z.literal([0, 1]).describe('1 if the call repeats an earlier one'),
    ...maybeMoney('limit', 'used'),
    limit_count: int.nullable(),
    used_count: int.nullable(),
  }),
  order: ['id'],
  brief: ['received_at', 'operation', 'request_id', 'outcome', 'replay', 'confirmation_id', 'amount_usd'],
  filters: ['from', 'to', 'program', 'account'],
  page: (request) => listPage(request, { table: 'calls', view: 'report_calls', few: idsOfAccount(request) }),
});
