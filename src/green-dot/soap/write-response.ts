/**
 * .NET silently drops a field that is out of order or in the wrong namespace, and throws away a
 * whole reply for an empty number. So every response is written here, and a missing value is left out.
 */
import { randomUUID } from 'node:crypto';
import type { Instant } from '../../ledger/calendar';
import { formatCents } from '../../ledger/money';
import { cut } from '../../platform/text';
import { escapeXml } from '../../platform/xml';
import {
  ACCOUNT_FIELDS,
  CUSTOMER_LENGTHS,
  FIELD_NS,
  ID_LENGTH,
  type Operation,
  TEXT_LENGTH,
  VERSION,
  type WireAccount,
  type WireCustomer,
  WRAPPER_NS,
} from '../protocol/wire';

export interface Response {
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
  source?: WireAccount | null;
  target?: WireAccount | null;
}

const element = (name: string, content: string) =>
  content === '' ? '' : `<a:${name}>${content}</a:${name}>`;
const text = (name: string, value: string | null | undefined, length: number) =>
  value ? element(name, escapeXml(cut(value, length))) : '';
const amount = (name: string, cents: number | null | undefined, padding = '00') =>
  cents == null ? '' : element(name, formatCents(cents) + padding);

const CUSTOMER_FIELDS = Object.entries(CUSTOMER_LENGTHS) as [keyof WireCustomer, number][];

function customer(values: WireCustomer | undefined): string {
  return values
    ? element('Customer', CUSTOMER_FIELDS.map(([name, length]) => text(name, values[name], length)).join(''))
    : '';
}

function account(name: string, values: WireAccount | null | undefined): string {
  if (!values) return '';
  const fields = ACCOUNT_FIELDS.filter(
    (field) => field !== 'AccountType' || /^-?\d{1,9}$/.test(values[field] ?? ''),
  );
  return element(name, fields.map((field) => text(field, values[field], ID_LENGTH)).join(''));
}

function depositFields(operation: 'Auth' | 'AuthCommit', response: Response): string {
  const isAuth = operation === 'Auth';
  return (
    amount(isAuth ? 'AuthorizedAmount' : 'Amount', response.amountCents ?? 0) +
    amount('Balance', response.balanceCents, '') +
    text('ConfirmationID', response.confirmationId, ID_LENGTH) +
    customer(response.customer) +
    (isAuth ? amount('OriginalAmount', response.originalCents) : '') +
    account('SourceAccount', response.source) +
    account('TargetAccount', response.target)
  );
}

export function writeResponse(operation: Operation, response: Response): string {
  const header =
    text('RequestID', response.requestId, ID_LENGTH) +
    element('ResponseCode', response.code) +
    element('ResponseDateTime', new Date(response.at).toISOString()) +
    element('ResponseID', randomUUID()) +
    text('ResponseText', response.text, TEXT_LENGTH) +
    element('Version', VERSION);
  const fields = operation === 'Auth' || operation === 'AuthCommit' ? depositFields(operation, response) : '';
  const result = `<${operation}Result xmlns:a="${FIELD_NS}">${header}${fields}</${operation}Result>`;
  return `<${operation}Response xmlns="${WRAPPER_NS}">${result}</${operation}Response>`;
}
