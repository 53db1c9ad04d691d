import type { Knex } from 'knex';
import type { Instant } from '../../ledger/calendar';
import { countOf } from '../../store/count';

/** The queries of freezes. */
export type FreezeKind = 'account' | 'customer';

export async function lastFreeze(knex: Knex, kind: FreezeKind, subject: string) {
  const row = await knex('audit')
    .whereRaw('coalesce(account_reference, subject) = ?', [subject])
    .where('action', `${kind}.freeze`)
    .orderBy('id', 'desc')
    .first<{ id: number; actor: string; detail: string } | undefined>('id', 'actor', 'detail');
  return row && { ...row, note: (JSON.parse(row.detail) as { note?: string }).note };
}

export const isCustomerFrozen = async (knex: Knex, customer: string) =>
  (await countOf(knex('frozen_customers').where('customer_reference', customer))) > 0;

export const hasOwnFreeze = async (knex: Knex, reference: string) =>
  (await countOf(knex('accounts').where({ reference, frozen_with_customer: 0 }).whereNotNull('frozen_at'))) >
  0;

export async function freezesOf(knex: Knex, customer: string) {
  const rows = await knex('accounts')
    .select<{ reference: string; frozen_at: Instant | null }[]>('reference', 'frozen_at')
    .where('customer_reference', customer)
    .orderBy('reference');
  return rows.map((row) => ({ account_reference: row.reference, frozen: row.frozen_at !== null }));
}

export async function saveOwnFreeze(knex: Knex, reference: string, at: Instant | null): Promise<void> {
  await knex('accounts').where({ reference }).update({ frozen_at: at, frozen_with_customer: 0 });
}

export async function saveCustomerFreeze(
  knex: Knex,
  customer_reference: string,
  at: Instant | null,
): Promise<void> {
  if (at !== null)
    await knex('frozen_customers').insert({ customer_reference, frozen_at: at }).onConflict().ignore();
  else {
    await knex('frozen_customers').where({ customer_reference }).delete();
    await knex('accounts')
      .where({ customer_reference, frozen_with_customer: 1 })
      .update({ frozen_at: null, frozen_with_customer: 0 });
  }
}

/** Freezes those of these accounts whose customer is frozen. */
export async function freezeWithCustomers(knex: Knex, references: string[]): Promise<void> {
  const since =
    '(select frozen_at from frozen_customers f where f.customer_reference = accounts.customer_reference)';
  if (references.length > 0)
    await knex('accounts')
      .whereIn('reference', references)
      .whereRaw(`frozen_at is null and ${since} is not null`)
      .update({ frozen_at: knex.raw(since), frozen_with_customer: 1 });
}
