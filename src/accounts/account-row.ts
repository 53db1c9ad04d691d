/** One row of an accounts file, as the fields of an account. */
import { BadCell, type Notation, readDate, readIdentifier, readMoney } from '../files/cells';
import type { Layout } from '../files/find-header';
import type { Remark, TableRow } from '../files/read-table';
import { problemsOf } from '../support/schemas';
import { ACCOUNT_FIELDS, type AccountFields, REQUIRED_FIELDS } from './account-fields';

export type AccountColumn = Exclude<keyof AccountFields, 'opening_balance_cents'> | 'opening_balance';

const OTHER_HEADINGS: Layout<AccountColumn> = {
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

export const ACCOUNT_LAYOUT = Object.fromEntries(
  Object.entries(OTHER_HEADINGS).map(([name, others]) => [name, [name, ...others]]),
) as Layout<AccountColumn>;

/** A blank in one of these keeps what the account has: it must not unblock it or lift its KYC gate. */
const BLANK_KEEPS = new Set<string>(['account_reference', 'status', 'kyc_status', 'opening_balance']);
const REQUIRED = new Set<string>(REQUIRED_FIELDS);

/** How exports write "no value". NULL is a surname too, and a balance of NaN is a fault, not a blank. */
function isBlank(column: AccountColumn, cell: string): boolean {
  if (column === 'last_name') return cell === '';
  return /^(NULL|\\N)?$/.test(cell) || (/^(N\/A|NaN)$/.test(cell) && !BLANK_KEEPS.has(column));
}

/** The row's fields, or null if it has errors. Each error and warning goes to `remark`. */
export function readAccountRow(
  { line, cells, problem }: TableRow<AccountColumn>,
  notation: Notation,
  remark: (remark: Remark) => void,
): AccountFields | null {
  let failed = false;
  const error = (column: string | undefined, message: string) => {
    failed = true;
    remark({ severity: 'error', line, column, message });
  };
  if (problem) {
    error(undefined, problem);
    return null;
  }

  const input: Record<string, unknown> = {};
  for (const [column, cell] of Object.entries(cells) as [AccountColumn, string][]) {
    try {
      if (!isBlank(column, cell)) {
        const warn = (message: string) => remark({ severity: 'warning', line, column, message });
        input[column === 'opening_balance' ? 'opening_balance_cents' : column] = valueOf(
          column,
          cell,
          notation,
          warn,
        );
      } else if (REQUIRED.has(column)) throw new BadCell('is empty');
      else if (!BLANK_KEEPS.has(column)) input[column] = null;
    } catch (cause) {
      if (!(cause instanceof BadCell)) throw cause;
      error(column, cause.message);
    }
  }
  const result = ACCOUNT_FIELDS.safeParse(input);
  if (result.error) for (const each of problemsOf(result.error)) error(each.field, each.problem);
  return failed ? null : (result.data ?? null);
}

function valueOf(
  column: AccountColumn,
  cell: string,
  notation: Notation,
  warn: (message: string) => void,
): string | number {
  switch (column) {
    case 'opening_balance': {
      const cents = readMoney(cell, notation);
      if (cents < 0) throw new BadCell('is negative');
      return cents;
    }
    case 'dob':
      return readDate(cell, notation);
    case 'zip_code': {
      // No zip code is below 00501, so at most two zeros can be missing.
      const missing = /^\d{3,4}(-\d{4})?$/.test(cell)
        ? 5 - (cell.split('-')[0] ?? '').length
        : /^\d{7,8}$/.test(cell)
          ? 9 - cell.length
          : 0;
      if (missing > 0) warn('had lost its leading zero, which was restored');
      return '0'.repeat(missing) + readIdentifier(cell);
    }
    case 'account_number':
    case 'account_reference':
    case 'customer_reference':
    case 'program_number':
    case 'dl_number':
      return readIdentifier(cell);
    default:
      return cell.replace(/[^\S\n]+/g, ' ');
  }
}
