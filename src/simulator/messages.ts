/** Requests as Green Dot's .NET client writes them. */
import { randomUUID } from 'node:crypto';
import { formatCents } from '../ledger/money';
import { escapeXml } from '../platform/xml';
import {
  DICTIONARY_NS,
  ENVELOPE_NS,
  FIELD_NS,
  type Operation,
  VERSION,
  WRAPPER_NS,
  XSI_NS,
} from '../green-dot/protocol/wire';

export interface Login {
  partnerCode: string;
  userName?: string | undefined;
  password?: string | undefined;
}

/** What the calls of one deposit have in common. */
export interface Deposit {
  program?: string | undefined;
  account?: string | undefined;
  amountCents?: number | undefined;
  sourceReference?: string | undefined;
  /** Without one, the customer swiped a card. */
  barcode?: string | undefined;
  /** The partner's own reference for that barcode. */
  barcodeReference?: string | undefined;
  retailer?: string | undefined;
  lifeSpan?: string | undefined;
}

export interface Message {
  operation: Operation;
  requestId: string;
  deposit: Deposit;
  /** The ConfirmationID for a commit, the RequestID for a void. */
  original?: string;
}

export function message(
  operation: Operation,
  deposit: Deposit = {},
  original?: string,
  requestId: string = randomUUID(),
): Message {
  return { operation, requestId, deposit, original };
}

export function randomDigits(count: number): string {
  return BigInt(`0x${randomUUID().replaceAll('-', '')}`)
    .toString()
    .padStart(count, '1')
    .slice(-count);
}

const field = (name: string, value: string | undefined) =>
  value === undefined ? `<a:${name} i:nil="true"/>` : `<a:${name}>${escapeXml(value)}</a:${name}>`;

function account(
  name: string,
  number: string | undefined,
  reference: string | undefined,
  type: number,
): string {
  const fields =
    field('AccountNumber', number ?? '') +
    field('AccountReferenceNumber', reference ?? '') +
    field('AccountType', String(type));
  return `<a:${name}>${fields}${field('SubAccountNumber', undefined)}${field('SubAccountReferenceNumber', undefined)}</a:${name}>`;
}

function dictionary({ retailer, barcodeReference }: Deposit): string {
  if (retailer === undefined) return field('DictionaryEntry', undefined);
  const pair = (key: string, value: string) =>
    `<b:KeyValueOfstringstring><b:Key>${key}</b:Key><b:Value>${escapeXml(value)}</b:Value></b:KeyValueOfstringstring>`;
  return `<a:DictionaryEntry xmlns:b="${DICTIONARY_NS}">${pair('RetailerName', retailer)}${pair('StoreNumber', '0042')}${barcodeReference ? pair('BarcodePartnerRequestId', barcodeReference) : ''}</a:DictionaryEntry>`;
}

function depositFields({ operation, deposit, original }: Message): string {
  const { amountCents, barcode } = deposit;
  const only = (operations: Operation[], xml: string) => (operations.includes(operation) ? xml : '');
  return (
    (amountCents === undefined ? '' : field('Amount', `${formatCents(amountCents)}00`)) +
    only(['Auth'], field('AuthLifeSpan', deposit.lifeSpan ?? '210')) +
    only(['Auth', 'AuthCommit'], field('Customer', undefined)) +
    field('Description', 'Cash deposit') +
    dictionary(deposit) +
    only(['AuthCommit'], field('OriginalConfirmationID', original)) +
    only(['AuthVoid'], field('OriginalRequestID', original)) +
    only(['Auth', 'AuthCommit'], field('PartialApproval', 'false')) +
    field('PaymentType', operation === 'AuthVoid' ? '0' : barcode ? '7' : '1') +
    field('ProgramNumber', deposit.program) +
    account('SourceAccount', barcode, deposit.sourceReference, barcode ? 7 : 4) +
    account('TargetAccount', deposit.account, undefined, barcode ? 3 : 2) +
    only(['Auth', 'AuthCommit'], field('TransactionReferenceNumber', undefined))
  );
}

export function writeRequest(call: Message, { partnerCode, userName, password }: Login): string {
  const { operation } = call;
  const header =
    field('Audit', undefined) +
    `<a:Authentication>${field('PartnerCode', partnerCode)}${field('Password', password)}${field('UserName', userName)}</a:Authentication>` +
    field('Channel', '5') +
    field('RequestDateTime', new Date().toISOString().replace('Z', '0000Z')) +
    field('RequestID', call.requestId) +
    field('Version', VERSION);
  const request = `<request xmlns:a="${FIELD_NS}" xmlns:i="${XSI_NS}">${header}${operation === 'Ping' ? '' : depositFields(call)}</request>`;
  return `<s:Envelope xmlns:s="${ENVELOPE_NS}"><s:Body><${operation} xmlns="${WRAPPER_NS}">${request}</${operation}></s:Body></s:Envelope>`;
}
