import type { Knex } from 'knex';
import type { FileLine } from './week';

export async function hasAccount(knex: Knex, reference: string | undefined): Promise<boolean> {
  return (await knex('accounts').where('reference', reference).first('reference')) !== undefined;
}

export async function postedCentsOf(knex: Knex, reference: string): Promise<number> {
  const [cents = 0] = await knex('report_balances')
    .where('account_reference', reference)
    .pluck<number[]>('posted_cents');
  return cents;
}

/** The commits that were refused because their holds had expired. */
export function lateCommits(knex: Knex): Promise<FileLine[]> {
  return knex('report_exceptions')
    .select<FileLine[]>({
      id: 'confirmation_id',
      source: 'source_reference',
      date: 'business_date',
      cents: 'amount_cents',
    })
    .where('kind', 'commit_after_expiry');
}

export function linesOf(knex: Knex, date: string): Promise<FileLine[]> {
  return knex('report_entries as e')
    .join('report_holds as h', 'h.confirmation_id', 'e.confirmation_id')
    .select<FileLine[]>(
      { id: 'h.confirmation_id', source: 'h.source_reference', date: 'e.business_date' },
      knex.raw('e.debit_cents - e.credit_cents as cents'),
    )
    .where({ 'e.business_date': date, 'e.ledger_account': 'green_dot_receivable' })
    .orderBy('e.posted_at');
}
