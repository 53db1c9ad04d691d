import { z } from 'zod';
import type { Instant } from '../../ledger/calendar';
import { BARCODE_STATUSES, barcodeEvent } from '../../ledger/events';
import { InputError, NotFound } from '../../platform/errors';
import type { Vault } from '../../platform/keys/vault';
import type { Reading } from '../../store/database';
import { eventRow } from '../../store/event-row';
import { EVENTS } from '../../store/tables';
import { type BarcodeRow, type BarcodeState, barcodeWith } from './queries';

export const BARCODE_VIEW = z.object({
  id: z.string(),
  account_reference: z.string(),
  status: z.enum(BARCODE_STATUSES),
  number: z
    .string()
    .nullable()
    .describe('A secret. Only while it is issued, and only with the accounts permission'),
  last4: z.string(),
  retailer_key: z.int(),
  amount_cents: z.int().nullable().describe('The only amount that it takes. Null is any'),
  created_at: z.iso.datetime(),
  expires_at: z.iso.datetime(),
  confirmation_id: z.string().nullable().describe('Its deposit, credited or still pending'),
  image_path: z.string(),
});

export type BarcodeView = z.output<typeof BARCODE_VIEW>;

/** It can no longer be used, so its number is gone. */
export class BarcodeEnded extends InputError {
  override readonly answer = { status: 410, code: 'barcode_ended' };
}

export function statusOf(barcode: BarcodeState, at: Instant): BarcodeView['status'] {
  if (barcode.credited_id !== null) return 'used';
  if (barcode.blocked_at !== null) return 'blocked';
  return at >= (barcode.expires_at ?? Infinity) ? 'expired' : 'issued';
}

/** Without the vault, the number is left out. */
export function viewOf(barcode: BarcodeState, at: Instant, vault: Vault | null): BarcodeView {
  const { id, account_reference, retailer_key, amount_cents, sealed_number: sealed } = barcode;
  const status = statusOf(barcode, at);
  return {
    id,
    account_reference,
    status,
    number: vault && sealed !== null && status === 'issued' ? vault.open(sealed) : null,
    last4: barcode.last4 ?? '',
    retailer_key,
    amount_cents,
    created_at: new Date(barcode.created_at).toISOString(),
    expires_at: new Date(barcode.expires_at ?? 0).toISOString(),
    confirmation_id: barcode.credited_id ?? barcode.pending_id,
    image_path: `/v1/barcodes/${id}/image`,
  };
}

export async function issuedBarcode({ knex }: Pick<Reading, 'knex'>, id: string): Promise<BarcodeState> {
  const barcode = await barcodeWith(knex, { id });
  if (barcode?.expires_at == null) throw new NotFound('There is no such barcode');
  return barcode;
}

export function announcing(barcodes: BarcodeRow[], status: BarcodeView['status'], at: Instant) {
  return EVENTS.insert(
    barcodes.map(({ id, account_reference }) =>
      eventRow(barcodeEvent(status, id, account_reference, null, at)),
    ),
  );
}
