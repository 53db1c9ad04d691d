/** The sandbox is the real service with known settings and a few ordinary rows. */
import type { Instant } from '../../ledger/calendar';
import type { KeyedStore } from '../../store/keyed-store';
import type { AccountFields } from './account-fields';
import { listPrograms, saveProgram } from './programs';
import { accountsNamed } from './queries';
import { saveAccounts } from './save-accounts';

/** Public, so that it can guard nothing real: a real database refuses it, and so does a real service. */
export const SANDBOX_DATA_KEY = '5a4db0c5'.repeat(8);
export const SANDBOX_PROGRAM = '1000';
export const SANDBOX_CARD = '4111111111111111';

export const SANDBOX_DEFAULTS = {
  GDN_DATABASE_URL: './gdn-sandbox.db',
  GDN_PARTNER_CODE: 'SANDBOX',
  GDN_USERNAME: 'sandbox',
  GDN_PASSWORD: 'sandbox',
  GDN_ADMIN_TOKEN: 'sandbox',
};

const ACCOUNTS: Record<string, AccountFields> = {
  active: { account_number: SANDBOX_CARD, status: 'active' },
  closed: { account_number: '4111110000002209', status: 'closed' },
  not_reloadable: { account_number: '4111110000002308', status: 'not_reloadable' },
  expired: { account_number: '4111110000002407', status: 'expired' },
  lost_stolen: { account_number: '4111110000002506', status: 'lost_stolen' },
  inactive: { account_number: '4111110000002605', status: 'inactive' },
  blocked: { account_number: '4111110000002704', status: 'blocked' },
  kyc: { account_number: '4111110000002613', kyc_status: 'idv' },
};

/** The settings of a sandbox: those that are given still apply, all but the data key. */
export function sandboxEnvironment(
  given: Record<string, string | undefined>,
): Record<string, string | undefined> {
  const defaults = Object.entries(SANDBOX_DEFAULTS).filter(
    ([name]) => !given[name] && !given[`${name}_FILE`],
  );
  return {
    ...given,
    ...Object.fromEntries(defaults),
    GDN_DATA_KEY: SANDBOX_DATA_KEY,
    GDN_DATA_KEY_FILE: undefined,
  };
}

/** Adds what is missing, and leaves alone what the user has changed. */
export async function seedSandbox(store: KeyedStore, at: Instant): Promise<void> {
  const { knex } = store.database;
  const act = { at, actor: 'sandbox' };
  if ((await listPrograms(knex, SANDBOX_PROGRAM)).length === 0) {
    await saveProgram(
      store.database,
      SANDBOX_PROGRAM,
      { min_cents: 100, max_cents: 100_000, show_balance: true },
      act,
    );
  }
  const accounts = Object.entries(ACCOUNTS).map(([name, fields]) => ({
    account_reference: `sandbox-${name}`,
    program_number: SANDBOX_PROGRAM,
    customer_reference: `customer-${name}`,
    first_name: 'Sandbox',
    last_name: 'Customer',
    zip_code: '94040',
    ...fields,
  }));
  const present = (
    await accountsNamed(
      knex,
      accounts.map((each) => each.account_reference),
    )
  ).map(({ reference }) => reference);
  const missing = accounts.filter((each) => !present.includes(each.account_reference));
  if (missing.length > 0) await saveAccounts(store, missing, act);
}
