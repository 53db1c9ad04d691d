import type { Account } from '../ledger/model';
import type { Vault } from '../platform/keys/vault';
import type { WireCustomer } from '../green-dot/protocol/wire';

/** The encrypted details of a customer: each one's column, and its name on the wire. */
const WIRE_NAMES = {
  first_name: 'FirstName',
  middle_name: 'MiddleName',
  last_name: 'LastName',
  address1: 'Address1',
  address2: 'Address2',
  city: 'City',
  state: 'State',
  zip_code: 'ZipCode',
  phone: 'Phone',
  dob: 'DOB',
  ssn: 'SSN',
  dl_number: 'DLNumber',
  dl_state: 'DLState',
} as const satisfies Record<string, keyof WireCustomer>;

export type CustomerField = keyof typeof WIRE_NAMES;
export type Customer = Partial<Record<CustomerField, string>>;

export const CUSTOMER_FIELDS = Object.keys(WIRE_NAMES) as CustomerField[];

export function sealCustomer(vault: Vault, customer: Customer): string {
  return vault.seal(JSON.stringify(customer));
}

export function openCustomer(vault: Vault, sealed: string): Customer {
  return JSON.parse(vault.open(sealed)) as Customer;
}

/** Green Dot requires a name and a zip code in every answer that tells of a customer. */
const ERASED: Customer = { first_name: 'Erased', last_name: 'Erased', zip_code: '00000' };

export function wireCustomer(
  vault: Vault,
  account: Pick<Account, 'customer' | 'customerReference'>,
): WireCustomer {
  const stored = openCustomer(vault, account.customer);
  const customer = Object.keys(stored).length === 0 ? ERASED : stored;
  const wire: WireCustomer = { CustomerReferenceNumber: account.customerReference };
  for (const field of CUSTOMER_FIELDS) wire[WIRE_NAMES[field]] = customer[field];
  return wire;
}
