import { z } from 'zod';
import { isoOf } from '../../ledger/calendar';
import { ACCOUNT_STATUSES, KYC_STATUSES } from '../../ledger/model';
import { keyed, type Performing } from '../../operations/action';
import { NotFound } from '../../platform/errors';
import { fieldLines, snakeCase } from '../../platform/text';
import type { Cell } from '../../reports/report';
import type { KeyedStore } from '../../store/keyed-store';
import { openCustomer } from './customer';
import { LIMIT_FIELDS, ownLimitsView } from './limit-fields';
import { describeLimits } from './limit-flags';
import { accountsNamed, endingsOf, sealedNames } from './queries';

const optional = z.string().nullable();

/** An account as the API and the command line show it. Of its secrets, only the last four digits. */
export const ACCOUNT_VIEW = z.object({
  account_reference: z.string(),
  account_last4: z.string(),
  numbers_last4: z.array(z.string()),
  program_number: z.string(),
  customer_reference: z.string(),
  status: z.enum(ACCOUNT_STATUSES),
  kyc_status: z.enum(KYC_STATUSES).nullable(),
  posted_cents: z.int(),
  pending_cents: z.int(),
  opening_balance_cents: z.int().nullable(),
  own_limits: z.object(LIMIT_FIELDS).partial().describe("Those that replace the program's. Null is no limit"),
  frozen_at: z.iso.datetime().nullable(),
  erased_at: z.iso.datetime().nullable(),
  first_name: optional,
  middle_name: optional,
  last_name: optional,
  address1: optional,
  address2: optional,
  city: optional,
  state: optional,
  zip_code: optional,
  phone: optional,
  dob: optional,
  ssn_last4: optional,
  dl_number_last4: optional,
  dl_state: optional,
});

export type AccountView = z.output<typeof ACCOUNT_VIEW>;

export async function showAccount(
  { database: { knex }, vault }: KeyedStore,
  reference: string,
): Promise<AccountView | null> {
  const [account] = await accountsNamed(knex, [reference]);
  if (!account) return null;
  const { ssn, dl_number: license, ...customer } = openCustomer(vault, account.customer);
  const blank = Object.fromEntries(Object.keys(ACCOUNT_VIEW.shape).map((field) => [field, null]));
  return ACCOUNT_VIEW.parse({
    ...blank,
    ...customer,
    account_reference: reference,
    account_last4: account.last4,
    numbers_last4: await endingsOf(knex, reference),
    program_number: account.programNumber,
    customer_reference: account.customerReference,
    status: account.status,
    kyc_status: account.kycStatus,
    posted_cents: account.postedCents,
    pending_cents: account.pendingCents,
    opening_balance_cents: account.openingCents,
    own_limits: ownLimitsView(account),
    frozen_at: isoOf(account.frozenAt),
    erased_at: isoOf(account.erasedAt),
    ssn_last4: ssn?.slice(-4) ?? null,
    dl_number_last4: license?.slice(-4) ?? null,
  });
}

export async function namesOfAccounts(
  { database, vault }: KeyedStore,
  key: 'reference' | 'customerReference',
  references: string[],
): Promise<Map<string, string>> {
  const names = (await sealedNames(database.knex, snakeCase(key), references)).map(
    ({ reference, customer }) => {
      const { first_name: first, last_name: last } = openCustomer(vault, customer);
      return [reference, [first, last].filter(Boolean).join(' ')] as const;
    },
  );
  return new Map(names.filter(([, name]) => name !== ''));
}

export async function existingAccount({ store }: Performing, reference: string): Promise<AccountView> {
  const account = await showAccount(keyed(store), reference);
  if (!account) throw new NotFound('There is no such account');
  return account;
}

export const describeAccount = (account: AccountView) =>
  fieldLines({ ...account, own_limits: describeLimits(account.own_limits) });

/** For people, who would take `active` to mean that the account takes deposits. */
export const standingOf = ({ status, frozen_at }: { status?: Cell; frozen_at?: Cell }) =>
  frozen_at && status === 'active' ? 'frozen' : String(status);
