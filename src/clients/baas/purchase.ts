/** A closed-loop purchase, from our arguments to Green Dot's fields. */
import { z } from 'zod';
import { MAX_CENTS } from '../../ledger/money';
import { anyText, plainText, wholeNumber } from '../../platform/schemas';
import type { Json } from '../core/reading';
import { dollarsAsNumber, positiveCents } from '../core/writing';
import { INSTRUMENT_FIELD, PURCHASE } from './inferred';

/** One that Green Dot issued. */
export const identifier = plainText(100);

const code = (length: number) =>
  anyText.regex(new RegExp(`^[A-Za-z\\d]{${length}}$`), `must be ${length} letters or digits`);
const word = plainText(100).optional();

const wallTime = anyText.refine(
  (text) => /^20\d\d-\d\d-\d\dT\d\d:\d\d:\d\d$/.test(text) && new Date(`${text}Z`).toJSON()?.startsWith(text),
  'must be a time without a zone, such as 2026-03-31T14:05:00',
);

export const NEW_PAYMENT = z.strictObject({
  paymentInstrumentIdentifier: identifier,
  retrievalReferenceNumber: code(12),
  systemTraceNumber: wholeNumber(1, 999_999),
  amountCents: positiveCents,
  acquirerId: plainText(100),
  terminalIdentifier: code(8),
  localDateTime: wallTime,
  settlementDateTime: wallTime,
  feeCents: wholeNumber(0, MAX_CENTS).optional(),
  transactionIdentifier: code(15).optional(),
  accountType: word,
  eCommerceIndicator: word,
  merchant: z
    .strictObject({
      merchantId: code(15).optional(),
      merchantName: word,
      merchantIndustryCode: word,
      merchantIndustryCategory: word,
      merchantIndustryDescription: word,
      addressLine1: word,
      city: word,
      postalCode: word,
      stateProvReg: word,
      country: word,
    })
    .optional(),
  posEntryMode: z
    .strictObject({
      cardInputCapability: word,
      cardholderAuthenticationCapability: word,
      cardCaptureCapability: word,
      operatingEnvironment: word,
      cardholderPresence: word,
      cardPresence: word,
      cardDataInputMode: word,
      cardholderAuthenticationMethod: word,
      cardholderAuthenticationEntity: word,
      cardDataOutputCapability: word,
      terminalOutputCapability: word,
      pinCaptureCapability: word,
    })
    .optional(),
});

/** `retrievalReferenceNumber` is yours and unique: store it before the call, since the status is asked by it. */
export type NewPayment = z.input<typeof NEW_PAYMENT>;

/** YYMMDDhhmmss. */
const compact = (iso: string) => iso.replace(/\D/g, '').slice(2, 14);

export function purchaseBody(payment: NewPayment, now: Date): Json {
  const { paymentInstrumentIdentifier, amountCents, feeCents, ...rest } = payment;
  return {
    ...PURCHASE,
    ...rest,
    [INSTRUMENT_FIELD]: paymentInstrumentIdentifier,
    systemTraceNumber: String(payment.systemTraceNumber).padStart(6, '0'),
    transactionAmount: dollarsAsNumber(amountCents),
    transactionFeeAmount: feeCents === undefined ? undefined : dollarsAsNumber(feeCents),
    transactionCurrency: 'USD',
    transmissionDateTime: compact(now.toISOString()),
    localDateTime: compact(payment.localDateTime),
    settlementDateTime: compact(payment.settlementDateTime),
  };
}
