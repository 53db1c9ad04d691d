/** What the Transfer API answers. A status is Green Dot's own word, in its documented spelling if we know it. */
import { OutcomeUnknown } from '../core/errors';
import type { Fields, Json } from '../core/reading';

const TRANSFER_STATUSES = ['Pending', 'Completed', 'Failed', 'Rejected', 'Cancelled'];
const STATUSES = [
  ...TRANSFER_STATUSES,
  'Verified',
  'Unverified',
  'FailedVerification',
  'OFACMatch',
  'OFACMatch-Pending',
  'OFACMatch-Confirmed',
];

type Text = string | null;

export interface TransferCustomer {
  customerId: string;
  customerUri: Text;
  status: Text;
  firstName: Text;
  lastName: Text;
  email: Text;
  phoneNumber: Text;
  isActive: boolean | null;
  linkId: Text;
  raw: Json;
}

export interface TransferLink {
  linkId: string;
  linkUri: string;
  status: Text;
  fundsAvailability: Text;
  changedAt: Text;
  raw: Json;
}

export interface Transfer {
  /** Null only in a list, whose sample has none. */
  transferId: Text;
  status: string;
  statusReason: Text;
  amountCents: number | null;
  currency: Text;
  description: Text;
  /** A secret: whoever has it can collect the cash. */
  claimCode: Text;
  claimExpiresAt: Text;
  sourceId: Text;
  destinationId: Text;
  transactionAt: Text;
  changedAt: Text;
  options: Record<string, string>;
  raw: Json;
}

function needed(value: Text | undefined, what: string): string {
  if (value == null) throw new OutcomeUnknown(`Green Dot's answer has no ${what}`, 200);
  return value;
}

function statusOf(fields: Fields): Text {
  const text = fields.text('status')?.trim() ?? null;
  return STATUSES.find((status) => status.toLowerCase() === text?.toLowerCase()) ?? text;
}

/** As ISO 8601. Green Dot writes three digits for the seconds, seven for their fraction, or no zone, which is UTC. */
function timeOf(fields: Fields, ...names: string[]): Text {
  const text =
    fields
      .text(...names)
      ?.trim()
      .replace(/^(\d\d)[-/](\d\d)[-/](\d{4})/, '$3-$1-$2') ?? '';
  const [, day, clock = '00:00:00', fraction = '', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)\d?(\.\d+)?(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  const time = day ? Date.parse(`${day}T${clock}${fraction}${zone}`) : NaN;
  return Number.isNaN(time) ? null : new Date(time).toISOString();
}

export function customerOf(reply: Fields): TransferCustomer {
  const fields = reply.get('customer') ? reply.object('customer') : reply;
  const active = fields.text('isactive');
  return {
    customerId: needed(fields.text('customerid'), 'customer id'),
    customerUri: fields.text('customeruri'),
    status: statusOf(fields),
    firstName: fields.text('firstname'),
    lastName: fields.text('lastname'),
    email: fields.text('email'),
    phoneNumber: fields.text('phonenumber'),
    isActive: active === null ? null : /^(true|1)$/i.test(active),
    linkId: fields.text('linkid'),
    raw: reply.raw,
  };
}

export const linkOf = (fields: Fields): TransferLink => ({
  linkId: needed(fields.text('linkid'), 'link id'),
  linkUri: needed(fields.text('linkuri'), 'link URI').replace(/\s/g, ''),
  status: statusOf(fields),
  fundsAvailability: fields.text('fundsavailability'),
  changedAt: timeOf(fields, 'changedate'),
  raw: fields.raw,
});

export function transferOf(fields: Fields): Transfer {
  const transaction = fields.object('transaction');
  const claimCode = fields.text('claimcode');
  // A gateway's own answer may have a status too.
  if (fields.get('transferid', 'transaction', 'responsecode') === undefined)
    throw new OutcomeUnknown('The answer is not about a transfer', 200);
  return {
    transferId: fields.text('transferid'),
    status: needed(statusOf(fields) ?? TRANSFER_STATUSES[(fields.integer('statuscode') ?? 0) - 1], 'status'),
    statusReason: fields.text('statusreason'),
    amountCents: transaction.cents('amount'),
    currency: transaction.text('currency'),
    description: transaction.text('description'),
    claimCode: claimCode === 'null' ? null : claimCode,
    claimExpiresAt: timeOf(fields, 'claimexpirationdate', 'claimcodeexpirationdate'),
    sourceId: fields.object('source').text('id'),
    destinationId: fields.object('destination').text('id'),
    transactionAt: timeOf(transaction, 'transactiondate'),
    changedAt: timeOf(transaction, 'lastmodifieddate') ?? timeOf(fields, 'changedate'),
    options: Object.fromEntries(
      fields.list('options').map((each) => [each.text('key') ?? '', each.text('value') ?? '']),
    ),
    raw: fields.raw,
  };
}

/** An error comes as a list, as a response code with a detail, or as such a code beside the resource. */
export function objectionIn(reply: Fields): { codes: string[]; reason: string } | null {
  const errors = reply.list('error', 'errors');
  const [code, detail] = [reply.text('responsecode'), reply.object('responsedetail')];
  // One sample of a success has the code `0k`.
  if (errors.length === 0 && (code === null || /^\s*(0+|[0o]k)\s*$/i.test(code))) return null;
  const codes = [...errors.map((each) => each.text('errorcode')), detail.text('responsedetailcode'), code];
  const reasons = [
    ...errors.map((each) => each.text('errordescription')),
    reply.text('responsemessage'),
    detail.text('responsedetaildescription'),
  ];
  return {
    codes: codes.filter((each) => each !== null).filter((each) => each !== '0'),
    reason: reasons.filter(Boolean).join('; '),
  };
}
