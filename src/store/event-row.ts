import { randomUUID } from 'node:crypto';
import { holdRef } from '../ledger/events';
import type { EventRow } from './tables';

/** Starts the type of each of Green Dot's own notifications. */
export const GREEN_DOT_PREFIX = 'greendot.';

interface Happening {
  type: string;
  at: number;
  subject: string;
  ref: string | null;
  payload: object;
}

/**
 * A deposit's events are most of a ledger's bytes, and their names are half of those. So one is stored as the list of
 * its values, in this order. Stored rows depend on it: a new field goes at the end, and none ever goes.
 */
const HOLD_FIELDS = (
  'confirmation_id sequence state amount_cents receipt_cents credited_cents reversed_cents from_core_cents ' +
  'commit_confirmation_id request_id source_reference program_number account_reference account_last4 customer_reference ' +
  'retailer store payment_type dictionary barcode_id origin expires_at business_date cash_date stand_in posting posting_date'
).split(' ');

function whole(id: string, { type, at, subject, ref, payload }: Happening): string {
  return JSON.stringify({
    type,
    id,
    timestamp: new Date(at).toISOString(),
    data: [{ type: subject, ref, payload }],
  });
}

/** An event as the outbox holds it. Its body is fixed here, so every delivery of it is the same. */
export function eventRow(event: Happening): EventRow {
  const [id, keys] = [randomUUID(), Object.keys(event.payload)];
  const isOfHold =
    keys.length === HOLD_FIELDS.length && keys.every((key, index) => key === HOLD_FIELDS[index]);
  const body = isOfHold ? JSON.stringify(Object.values(event.payload)) : whole(id, event);
  return { eventId: id, type: event.type, body, createdAt: event.at };
}

export interface StoredEvent {
  event_id: string;
  type: string;
  body: string;
  created_at: number;
}

/** The JSON that is sent, of any event but Green Dot's own. */
export function wholeBody({ event_id: id, type, body, created_at: at }: StoredEvent): string {
  if (!body.startsWith('[')) return body;
  const values = JSON.parse(body) as unknown[];
  const payload: Record<string, unknown> = {};
  for (const [index, value] of values.entries()) payload[HOLD_FIELDS[index] ?? ''] = value;
  return whole(id, { type, at, subject: 'transaction', ref: holdRef(String(values[0])), payload });
}
