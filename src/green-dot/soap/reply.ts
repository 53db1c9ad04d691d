/** The fields of a reply, each cut to its length. The contract says which of them go on the wire, and how. */
import { randomUUID } from 'node:crypto';
import type { Instant } from '../../ledger/calendar';
import { formatCents } from '../../ledger/money';
import { cut } from '../../platform/text';
import type { Fields } from '../protocol/contract';
import {
  CUSTOMER_LENGTHS,
  ID_LENGTH,
  type Operation,
  TEXT_LENGTH,
  VERSION,
  type WireCustomer,
} from '../protocol/wire';

export interface Reply {
  at: Instant;
  requestId: string | null;
  code: string;
  text: string;
  /** What was authorized or credited: 0 for a decline. */
  amountCents?: number;
  originalCents?: number | null;
  balanceCents?: number | null;
  confirmationId?: string | null;
  customer?: WireCustomer;
  source?: Fields | undefined;
  target?: Fields | undefined;
}

const text = (value: string | null | undefined, length: number) => (value ? cut(value, length) : undefined);
const amount = (cents: number | null | undefined, padding = '00') =>
  cents == null ? undefined : formatCents(cents) + padding;

function group(values: Fields | undefined, lengths: Record<string, number> = {}): Fields | undefined {
  let fields: Fields | undefined;
  for (const key in values) {
    const given = values[key];
    const value = Array.isArray(given) ? given[0] : given;
    if (typeof value === 'string' && value !== '')
      (fields ??= {})[key] = cut(value, lengths[key] ?? ID_LENGTH);
  }
  return fields;
}

export function replyFields(operation: Operation, reply: Reply): Fields {
  const fields: Fields = {
    RequestID: text(reply.requestId, ID_LENGTH),
    ResponseCode: reply.code,
    ResponseDateTime: new Date(reply.at).toISOString(),
    ResponseID: randomUUID(),
    ResponseText: text(reply.text, TEXT_LENGTH),
    Version: VERSION,
  };
  if (operation !== 'Auth' && operation !== 'AuthCommit') return fields;
  fields[operation === 'Auth' ? 'AuthorizedAmount' : 'Amount'] = amount(reply.amountCents ?? 0);
  fields.OriginalAmount = amount(reply.originalCents);
  fields.Balance = amount(reply.balanceCents, '');
  fields.ConfirmationID = text(reply.confirmationId, ID_LENGTH);
  fields.Customer = group(reply.customer, CUSTOMER_LENGTHS);
  fields.SourceAccount = group(reply.source);
  fields.TargetAccount = group(reply.target);
  return fields;
}
