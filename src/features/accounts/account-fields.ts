/** What an account's fields may hold, whether they come from a file, the API or the command line. */
import { z } from 'zod';
import { ACCOUNT_STATUSES, KYC_STATUSES } from '../../ledger/model';
import { plainNumber } from '../../platform/keys/vault';
import { anyText, cents, isoDate, oneOf, plainText } from '../../platform/schemas';
import { CUSTOMER_LENGTHS, ID_LENGTH, PROGRAM_LENGTH } from '../../green-dot/protocol/wire';
import { OWN_LIMIT_FIELDS } from './limit-fields';

/** Longer than the wire allows. A name or an address is kept whole, and cut only there. */
const NAME_LENGTH = 200;

/** `Lost/Stolen` and `not reloadable` are the statuses that they look like. */
function word<const Values extends readonly string[]>(values: Values) {
  return z.preprocess(
    (value) =>
      typeof value === 'string'
        ? value
            .trim()
            .toLowerCase()
            .replace(/[\s/-]+/g, '_')
        : value,
    oneOf(values),
  );
}

const formatted = (tidy: (text: string) => string, pattern: RegExp, problem: string) =>
  anyText.overwrite(tidy).refine((text) => pattern.test(text), { error: problem, abort: true });

const stateCode = formatted((text) => text.toUpperCase(), /^[A-Z]{2}$/, 'must be two letters');

const ssn = formatted(
  (text) => text.replace(/[\s-]/g, ''),
  /^(\d{4}|\d{9})$/,
  'must be nine digits, or the last four',
)
  .refine((digits) => !/^000\d{6}$|^\d{3}00\d{4}$|0000$/.test(digits), {
    error: 'can never be valid: a group is all zeros',
    abort: true,
  })
  .refine((digits) => !/^666\d{6}$/.test(digits), {
    error: 'can never be valid: it starts with 666',
    abort: true,
  })
  .refine((digits) => !/^(\d)\1{8}$/.test(digits), 'can never be valid: it is one digit repeated');

export const accountReference = plainText(ID_LENGTH);
export const programNumber = plainText(PROGRAM_LENGTH);

export const accountNumber = plainText(ID_LENGTH)
  .overwrite(plainNumber)
  .refine((number) => !/[*•#]|x{4}/i.test(number), {
    error: 'is masked: the whole number is needed',
    abort: true,
  })
  .refine(
    (number) => /^[A-Za-z\d][\w-]*$/.test(number),
    'may have only letters, digits and hyphens, or be a card number in groups',
  );

/** A field that is left out keeps its value. Null clears one that an account can do without. */
export const ACCOUNT_FIELDS = z
  .strictObject({
    account_reference: accountReference,
    account_number: accountNumber.describe(
      'Added to the numbers that the account already has. Kept only as a keyed hash and its last four digits.',
    ),
    program_number: programNumber,
    customer_reference: plainText(CUSTOMER_LENGTHS.CustomerReferenceNumber),
    status: word(ACCOUNT_STATUSES),
    kyc_status: word(KYC_STATUSES)
      .nullable()
      .describe('Anything but healthy declines. Without one, the account is not gated.'),
    opening_balance_cents: cents(0).describe('Posted once. A different one later is ignored.'),
    first_name: plainText(NAME_LENGTH),
    middle_name: plainText(NAME_LENGTH).nullable(),
    last_name: plainText(NAME_LENGTH),
    address1: plainText(NAME_LENGTH).nullable(),
    address2: plainText(NAME_LENGTH).nullable(),
    city: plainText(NAME_LENGTH).nullable(),
    state: stateCode.nullable(),
    zip_code: formatted(
      (text) => text.replace(/^(\d{5}) ?(\d{4})$/, '$1-$2'),
      /^\d{5}(-\d{4})?$/,
      'must be five digits, or five and four',
    ),
    phone: formatted(
      (text) => text.replace(/[\s().-]/g, '').replace(/^\+?1(?=\d{10}$)/, ''),
      /^\d{10}$/,
      'must be ten digits',
    ).nullable(),
    dob: isoDate
      .refine(
        (date) => (date >= '1900' && Date.parse(date) <= Date.now()) || Number.isNaN(Date.parse(date)),
        'must be between 1900 and today',
      )
      .nullable(),
    ssn: ssn.nullable().describe('An SSN or ITIN, or its last four digits.'),
    dl_number: plainText(CUSTOMER_LENGTHS.DLNumber).nullable(),
    dl_state: stateCode.nullable(),
    ...OWN_LIMIT_FIELDS,
  })
  .partial();

export type AccountFields = z.output<typeof ACCOUNT_FIELDS>;

/** What a new account cannot do without. */
export const REQUIRED_FIELDS = [
  'account_number',
  'program_number',
  'customer_reference',
  'first_name',
  'last_name',
  'zip_code',
] as const;
