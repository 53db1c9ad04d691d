/** Requests as Green Dot's .NET client writes them. */
import { randomUUID } from 'node:crypto';
import { type Fields, ITEM } from '../green-dot/protocol/contract';
import { type Operation, VERSION } from '../green-dot/protocol/wire';
import { formatCents } from '../ledger/money';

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

const account = (number = '', reference = '', type: number) => ({
  AccountNumber: number,
  AccountReferenceNumber: reference,
  AccountType: String(type),
});

function dictionary({ retailer, barcodeReference }: Deposit): Fields | undefined {
  const pairs = {
    RetailerName: retailer,
    StoreNumber: '0042',
    ...(barcodeReference && { BarcodePartnerRequestId: barcodeReference }),
  };
  return retailer === undefined
    ? undefined
    : { [ITEM]: Object.entries(pairs).map(([Key, Value]) => ({ Key, Value })) };
}

/** Those of any operation. The contract says which of them this one has. */
export function requestFields(
  { operation, requestId, deposit, original }: Message,
  { partnerCode, userName, password }: Login,
): Fields {
  const { amountCents, barcode } = deposit;
  return {
    Authentication: { PartnerCode: partnerCode, Password: password, UserName: userName },
    Channel: '5',
    RequestDateTime: new Date().toISOString().replace('Z', '0000Z'),
    RequestID: requestId,
    Version: VERSION,
    Amount: amountCents === undefined ? undefined : `${formatCents(amountCents)}00`,
    AuthLifeSpan: deposit.lifeSpan ?? '210',
    Description: 'Cash deposit',
    DictionaryEntry: dictionary(deposit),
    [operation === 'AuthVoid' ? 'OriginalRequestID' : 'OriginalConfirmationID']: original,
    PartialApproval: 'false',
    PaymentType: operation === 'AuthVoid' ? '0' : barcode ? '7' : '1',
    ProgramNumber: deposit.program,
    SourceAccount: account(barcode, deposit.sourceReference, barcode ? 7 : 4),
    TargetAccount: account(deposit.account, undefined, barcode ? 3 : 2),
  };
}
