import type { Account, Program } from '../../ledger/model';
import type { Vault } from '../../platform/keys/vault';
import type { WireCustomer } from '../../green-dot/protocol/wire';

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
  return sealed === '' ? {} : (JSON.parse(vault.open(sealed)) as Customer);
}

/** The details that a reply has only if its program names them, and the fields of each. */
const DETAILS = {
  ssn: ['ssn'],
  dob: ['dob'],
  address: ['address1', 'address2', 'city', 'state'],
  phone: ['phone'],
  license: ['dl_number', 'dl_state'],
  middle_name: ['middle_name'],
} as const satisfies Record<string, CustomerField[]>;

export type Detail = keyof typeof DETAILS;
export const DETAIL_NAMES = Object.keys(DETAILS) as Detail[];

export const detailsIn = (list: string) => (list === '' ? [] : (list.split(',') as Detail[]));

/** Green Dot requires a name and a zip code in every answer that tells of a customer. */
const ERASED: Customer = { first_name: 'Erased', last_name: 'Erased', zip_code: '00000' };

const UNKNOWN: Customer = { ...ERASED, first_name: 'Unknown', last_name: 'Unknown' };

export function wireCustomer(
  vault: Vault,
  account: Pick<Account, 'customer' | 'customerReference'> & Pick<Program, 'customerFields'>,
): WireCustomer {
  const stored = openCustomer(vault, account.customer);
  const customer = account.customer === '' ? UNKNOWN : Object.keys(stored).length === 0 ? ERASED : stored;
  const wire: WireCustomer = {
    CustomerReferenceNumber: account.customerReference,
    FirstName: customer.first_name,
    LastName: customer.last_name,
    ZipCode: customer.zip_code,
    SSN: customer.ssn?.slice(-4),
  };
  for (const detail of detailsIn(account.customerFields))
    for (const field of DETAILS[detail]) wire[WIRE_NAMES[field]] = customer[field];
  return wire;
}
