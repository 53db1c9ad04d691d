/** The arguments, and their limits. Most of Green Dot's names are ours in lower case. */
import { z } from 'zod';
import { formatCents } from '../../ledger/money';
import { anyText, isoDate, oneOf, plainText, wholeNumber } from '../../platform/schemas';
import type { Json } from '../core/reading';
import { ipAddress } from '../core/writing';
import { CARD_TOKEN } from './inferred';

const ID_TYPES = [
  'drivers_license',
  'state_id',
  'ssn',
  'us_passport',
  'matricula_consular',
  'military',
  'tribal',
] as const;
const digits = (count: number) => anyText.regex(new RegExp(`^\\d{${count}}$`), `must be ${count} digits`);
const maybe = (length: number) => plainText(length).optional();
const dollars = (max: number) => wholeNumber(1, max).transform(formatCents);
const date = isoDate.transform((day) => `${day.slice(5)}-${day.slice(0, 4)}`).optional();
const name = plainText(25);
const email = z.email('must be an email address').max(255, 'is longer than 255 characters').optional();
const state = anyText.regex(/^[A-Z]{2}$/, 'must be two capital letters').optional();
const ssn = anyText
  .regex(/^(\d{9}|\d{3}-\d\d-\d{4})$/, 'must be nine digits, with or without hyphens')
  .optional();
const identification = {
  identificationId: maybe(25),
  identificationType: oneOf(ID_TYPES)
    .transform((type) => String(ID_TYPES.indexOf(type) + 1))
    .optional(),
  identificationIssuedBy: maybe(25),
  identificationExpiryDate: date,
};
const uri = plainText(255).refine((text) => URL.canParse(text), 'must be the URI of a customer or a link');

export const identifier = plainText(255);
export const END_USER = z.strictObject({ securityId: plainText(255), ip: ipAddress });

export const OPTIONS = z.object({
  userName: plainText(255).refine((text) => !text.includes(':'), 'must have no colon'),
  password: z.string('must be text').min(1, 'is empty'),
  passwordForm: oneOf(['plain', 'sha1']).default('plain'),
  partnerIdentifier: plainText(100),
  endUser: END_USER,
  retryDelayMs: wholeNumber(0, 60_000).default(500),
  maxPages: wholeNumber(1, 10_000).default(1000),
});

export const NEW_CUSTOMER = z.strictObject({
  customerId: anyText.regex(/^[A-Za-z\d-]{2,50}$/, 'must be 2 to 50 letters, digits and hyphens').optional(),
  firstName: name,
  lastName: name,
  email,
  phoneNumber: digits(10).optional(),
  dateOfBirth: date,
  ssn,
  address1: maybe(255),
  address2: maybe(255),
  city: maybe(55),
  state,
  zipCode: digits(5).optional(),
});

export const NEW_LINK = z.discriminatedUnion(
  'type',
  [
    z.strictObject({
      type: z.literal('ach'),
      accountNumber: plainText(50),
      routingNumber: digits(9),
      accountType: oneOf(['checking', 'savings']).transform((type) =>
        type === 'savings' ? 'Savings' : 'Checking',
      ),
      accountHolderName: plainText(50),
      accountName: maybe(50),
      ssn,
    }),
    z.strictObject({ type: z.literal('moneypak'), pin: plainText(50) }),
    z.strictObject({
      type: z.literal('bankcards'),
      firstName: name,
      middleName: maybe(25),
      lastName: name,
      accountNumber: anyText.regex(/^\d{12,20}$/, 'must be 12 to 20 digits'),
      expiryMonth: wholeNumber(1, 12).transform((month) => String(month).padStart(2, '0')),
      expiryYear: wholeNumber(2000, 9999).transform(String),
      nickname: maybe(30),
      address1: maybe(30),
      address2: maybe(255),
      city: maybe(55),
      state,
      country: maybe(3),
      postalCode: maybe(50),
    }),
    z.strictObject({
      type: z.literal('card'),
      accountToken: identifier,
      isGdn: z.boolean('must be true or false').transform(String),
      last4Digits: digits(4),
      nickname: maybe(30),
    }),
    z.strictObject({
      type: z.literal('cash'),
      firstName: name,
      lastName: name,
      email,
      phone: digits(10).optional(),
      dateOfBirth: date,
      ssn,
      ...identification,
      address: maybe(255),
      city: maybe(25),
      state,
      zipCode: maybe(10),
    }),
  ],
  'must be one of ach, moneypak, bankcards, card, cash',
);

export const DEPOSITS = z.tuple([dollars(999), dollars(999)], 'must be two amounts in cents');

export const NEW_TRANSFER = z.strictObject({
  transferId: anyText.regex(/^[\w~-]{6,40}$/, 'must be 6 to 40 letters, digits, -, _ or ~'),
  sourceUri: uri,
  destinationUri: uri,
  amountCents: wholeNumber(1, 9_999_999),
  description: maybe(250),
  transactionDate: z.iso.datetime({ offset: true, error: 'must be an ISO 8601 time' }).optional(),
  options: z.record(plainText(255), plainText(1000)).optional(),
  retailer: z
    .strictObject({ retailerKey: wholeNumber(0, 99_999).transform(String), storeNumber: plainText(50) })
    .optional(),
});

export const CONFIRMATION = z.strictObject({
  claimCode: plainText(100),
  amountCents: wholeNumber(1, 9_999_999),
  storeNumber: plainText(25),
  recipient: z
    .strictObject({
      firstName: maybe(25),
      lastName: maybe(25),
      ssn,
      streetAddress: maybe(255),
      city: maybe(55),
      state,
      zipCode: maybe(10),
      dateOfBirth: date,
      ...identification,
      identificationId: maybe(250),
      identificationIssuedBy: maybe(100),
    })
    .optional(),
});

export const PERIOD = z
  .strictObject({ from: isoDate, to: isoDate })
  .refine(({ from, to }) => from <= to, 'ends before it starts')
  .optional();

export type NewCustomer = z.input<typeof NEW_CUSTOMER>;
export type NewLink = z.input<typeof NEW_LINK>;
export type NewTransfer = z.input<typeof NEW_TRANSFER>;
export type TransferConfirmation = z.input<typeof CONFIRMATION>;

export function onWire(fields: object, ssnName = 'socialsecuritynumber'): Json {
  const names: Record<string, string> = { ssn: ssnName, accountToken: CARD_TOKEN };
  return Object.fromEntries(
    Object.entries(fields).map(([key, value]) => [names[key] ?? key.toLowerCase(), value]),
  );
}
