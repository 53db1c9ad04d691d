import type { Knex } from 'knex';
import type { Instant } from '../../ledger/calendar';

export interface BarcodeRow {
  id: string;
  idempotency_key: string;
  account_reference: string;
  retailer_key: number;
  amount_cents: number | null;
  created_at: Instant;
  /** While a request to Green Dot is under way. */
  asked_at: Instant | null;
  sealed_number: string | null;
  last4: string | null;
  expires_at: Instant | null;
  blocked_at: Instant | null;
  due_at: Instant | null;
}

/** With its deposit: the one that is credited, or else the one that is pending. */
export type BarcodeState = BarcodeRow & { credited_id: string | null; pending_id: string | null };

function states(knex: Knex): Knex.QueryBuilder {
  const holdIn = (state: string) =>
    `(select min(confirmation_id) from holds h where h.barcode_id = barcodes.id and h.state || '' = '${state}')`;
  return knex('barcodes').select(
    '*',
    knex.raw(`${holdIn('committed')} as credited_id, ${holdIn('held')} as pending_id`),
  );
}

export function barcodeWith(knex: Knex, where: Partial<BarcodeRow>): Promise<BarcodeState | undefined> {
  return states(knex).where(where).first<BarcodeState | undefined>();
}

export function latestBarcodes(knex: Knex, reference: string, limit: number): Promise<BarcodeState[]> {
  const issued = states(knex).where('account_reference', reference).whereNotNull('expires_at');
  return issued.orderBy('created_at', 'desc').limit(limit) as Promise<BarcodeState[]>;
}

export function dueBarcodes(knex: Knex, at: Instant, limit: number): Promise<BarcodeState[]> {
  return states(knex).where('due_at', '<=', at).orderBy('due_at').limit(limit) as Promise<BarcodeState[]>;
}

export async function insertBarcode(knex: Knex, row: Partial<BarcodeRow>): Promise<void> {
  await knex('barcodes').insert(row);
}

export async function updateBarcode(knex: Knex, id: string, changes: Partial<BarcodeRow>): Promise<void> {
  await knex('barcodes').where({ id }).update(changes);
}

export async function deleteUnissued(knex: Knex, id: string): Promise<void> {
  await knex('barcodes').where({ id, expires_at: null }).delete();
}

export async function insertKeys(knex: Knex, id: string, keys: string[]): Promise<void> {
  await knex('barcode_keys').insert(keys.map((key) => ({ barcode_key: key, barcode_id: id })));
}

export async function insertAlias(
  knex: Knex,
  alias: Record<'number_hash' | 'program_number' | 'account_reference', string>,
) {
  await knex('account_numbers')
    .insert({ ...alias, last4: '', is_alias: 1 })
    .onConflict()
    .ignore();
}

/** For an erasure. */
export async function forgetNumbers(knex: Knex, reference: string): Promise<void> {
  const own = () => knex('barcodes').where('account_reference', reference);
  await knex('barcode_keys').whereIn('barcode_id', own().select('id')).delete();
  await own().update({ sealed_number: null });
}
