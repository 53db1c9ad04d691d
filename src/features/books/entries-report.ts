import type { Knex } from 'knex';
import { z } from 'zod';
import { date, int, maybeText, money, text, time } from '../../reports/columns';
import { type PageRequest, report } from '../../reports/report';
import { idsThrough, listPage } from '../../reports/list-page';

/** The entries have no index by account, which would cost each deposit a page of the log. */
export function idsOfAccount({ knex, filter: { account } }: PageRequest): Knex.Raw | undefined {
  if (account === undefined) return undefined;
  const ids = [
    `own.ledger_account = 'customer_funds'`,
    `(own.ledger_account = 'write_offs' or (own.ledger_account = 'core_clearing' and own.kind = 'reversal'))`,
  ].map((own) => idsThrough(knex, 'entries', 'entries', 'found.posting_id = own.posting_id', own));
  return knex.raw(ids.join(' union all '), { account });
}

export const entriesReport = report({
  name: 'entries',
  title: 'Entries',
  summary: 'Each side of every posting',
  permission: 'read',
  view: 'report_entries',
  row: z.object({
    id: int,
    posting_id: text,
    kind: text,
    ledger_account: text,
    account_reference: maybeText,
    program_number: maybeText,
    ...money('debit', 'credit'),
    confirmation_id: maybeText,
    memo: maybeText,
    posted_at: time,
    business_date: date,
  }),
  order: ['id'],
  brief: ['posting_id', 'business_date', 'ledger_account', 'account_reference', 'debit_usd', 'credit_usd'],
  totals: ['debit_usd', 'credit_usd'],
  filters: ['from', 'to', 'program', 'account'],
  page: (request) =>
    listPage(request, { table: 'entries', view: 'report_entries', few: idsOfAccount(request) }),
});
