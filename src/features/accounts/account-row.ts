/** One row of an accounts file, as the fields of an account. */
import { BadCell, flagIn, hasValue, readIdentifier } from '../../platform/files/cells';
import type { Columns } from '../../platform/files/layout';
import type { Row } from '../../platform/files/row';
import type { Assumption } from '../../platform/files/unread';
import { problemsOf } from '../../platform/schemas';
import { ACCOUNT_FIELDS, type AccountFields, REQUIRED_FIELDS } from './account-fields';
import { KNOWN_INVALID_SSNS } from './invalid-ssns';
import type { LimitName } from './limit-fields';

export type AccountColumn =
  Exclude<keyof AccountFields, 'opening_balance_cents' | LimitName> | 'opening_balance';

const OTHER_HEADINGS: Record<AccountColumn, string[]> = {
  account_number: ['card number', 'pan', 'account no'],
  program_number: ['program', 'program no'],
  customer_reference: ['customer reference number', 'customer ref', 'customer id'],
  account_reference: ['account reference number', 'account ref'],
  first_name: ['given name'],
  middle_name: [],
  last_name: ['surname', 'family name'],
  zip_code: ['zip', 'postal code'],
  status: ['account status'],
  kyc_status: ['kyc'],
  opening_balance: [],
  address1: ['address', 'address line 1'],
  address2: ['address line 2'],
  city: [],
  state: [],
  phone: ['phone number'],
  dob: ['date of birth', 'birth date'],
  ssn: ['social security number'],
  dl_number: [],
  dl_state: [],
};

export const ACCOUNT_COLUMNS: Columns<AccountColumn> = {
  headings: Object.fromEntries(
    Object.entries(OTHER_HEADINGS).map(([name, others]) => [name, [name, ...others]]),
  ) as typeof OTHER_HEADINGS,
  keys: ['account_number', 'account_reference', 'customer_reference'],
  codes: ['status', 'dob', 'zip_code'],
  amounts: ['opening_balance'],
  dates: ['dob'],
};

const NAMES = new Set<string>(['first_name', 'middle_name', 'last_name', 'city']);
/** What another encoding leaves in a name that is read as Windows-1252: a symbol, a misplaced apostrophe or a run of accents. */
const STRAY_SYMBOL = /[^\0-\x7f\u00a0À-ÖØ-öø-ÿ’]|(?<!\p{Lu})’(?!\p{Lu})|[À-ÿ]{4}/u;
/** In a column that is not read, each of these says that an account should take no deposits. */
const NOT_ACTIVE = /^(blocked|closed|frozen|suspended|inactive|locked|lost|stolen|lost.stolen|expired)$/i;

/** The word itself, or a flag such as `is_active` or `Card Blocked`. */
function saysNotActive(cell: string, heading: string): boolean {
  const isYes = flagIn(cell);
  if (isYes === null) return NOT_ACTIVE.test(cell);
  const flag = heading.replace(/^((is|card|account|acct)[\W_]?)+|[\W_]?(flag|ind|yn)?\W?$/gi, '');
  return isYes ? NOT_ACTIVE.test(flag) : /^(active|enabled|open)$/i.test(flag);
}

const ACTIVE = /^(active|open|enabled|normal|ok|good)$/i;
const IS_ACTIVE: Assumption = {
  what: 'a status',
  ours: 'status',
  isDenied: saysNotActive,
  headings:
    /^((account|acct|card|customer|cust|member)?(status|stat|sts|standing)|(account|acct|card)state)(code|cd|ind|flag|desc|description)?$/,
  agree: ACTIVE,
  areOpposed: (values) =>
    values.some((each) => /^(active|open|enabled)$/.test(each)) &&
    values.some((each) => hasValue(each) && !ACTIVE.test(each)),
  exempt: /^(branch|employer|company|city|street|.*name)$/,
};

/** A blank in one of these keeps what the account has: it must not unblock it or lift its KYC gate. */
const BLANK_KEEPS = new Set<string>(['account_reference', 'status', 'kyc_status', 'opening_balance']);
const REQUIRED = new Set<string>(REQUIRED_FIELDS);

/** How exports write "no value". Null is a surname too, and a balance of NaN is a fault, not a blank. */
function isBlank(column: AccountColumn, cell: string): boolean {
  if (/^(\(null\)|<null>|\[null\]|\\N)?$/i.test(cell)) return true;
  if (column === 'last_name') return false;
  return /^(NULL|null)$/.test(cell) || (/^(N\/A|NaN)$/.test(cell) && !BLANK_KEEPS.has(column));
}

export function lacksRequired({ cells }: Row<AccountColumn>): boolean {
  return REQUIRED_FIELDS.some((column) => cells[column] !== undefined && isBlank(column, cells[column]));
}

/** The row's fields, or null if it has errors. The partner's core may have blanked an erased account's too. */
export function readAccountRow(
  row: Row<AccountColumn>,
  isEncodingGuessed: boolean,
  isErased = false,
): AccountFields | null {
  const input: Record<string, unknown> = {};
  for (const column of Object.keys(row.cells) as AccountColumn[]) {
    row.read(column, (cell) => {
      if (NAMES.has(column) && isEncodingGuessed ? STRAY_SYMBOL.test(cell) : cell.includes('\ufffd'))
        throw new BadCell(
          "has a stray symbol. Mend it, or give the file's own encoding, such as --encoding mac-roman",
        );
      if (!isBlank(column, cell))
        input[column === 'opening_balance' ? 'opening_balance_cents' : column] = valueOf(row, column, cell);
      else if (isErased) return;
      else if (REQUIRED.has(column)) throw new BadCell('is empty');
      else if (!BLANK_KEEPS.has(column)) input[column] = null;
    });
  }
  if (row.cells.status === undefined) row.assume(IS_ACTIVE);
  const result = ACCOUNT_FIELDS.safeParse(input);
  if (result.error) for (const each of problemsOf(result.error)) row.error(each.field, each.problem);
  if (KNOWN_INVALID_SSNS.has(result.data?.ssn ?? ''))
    row.warn('ssn', 'is one that Green Dot lists as invalid');
  return row.hasError ? null : (result.data ?? null);
}

function valueOf(row: Row<AccountColumn>, column: AccountColumn, cell: string): string | number {
  switch (column) {
    case 'opening_balance': {
      const cents = row.amountOf(column, cell);
      if (cents < 0) throw new BadCell('is negative');
      return cents;
    }
    case 'dob':
      return row.dateOf(column, cell);
    case 'zip_code': {
      // No zip code is below 00501, so at most two zeros can be missing.
      const missing = /^\d{3,4}(-\d{4})?$/.test(cell)
        ? 5 - (cell.split('-')[0] ?? '').length
        : /^\d{7,8}$/.test(cell)
          ? 9 - cell.length
          : 0;
      if (missing > 0) row.warn(column, 'had lost its leading zero, which was restored');
      return '0'.repeat(missing) + readIdentifier(cell);
    }
    case 'account_number':
    case 'account_reference':
    case 'customer_reference':
    case 'program_number':
    case 'dl_number':
      return readIdentifier(cell);
    default:
      if (cell.split('"').length % 2 === 0 && NAMES.has(column))
        throw new BadCell('has a stray quotation mark');
      return cell.replace(/[^\S\n]+/g, ' ');
  }
}
