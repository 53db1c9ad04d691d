import { z } from 'zod';
import { ACCOUNT_FIELDS, type AccountFields, accountNumber, accountReference } from './account-fields';
import { importAccounts } from './import-accounts';
import { removeNumber } from './remove-number';
import { checkOpenings, saveAccounts, type SaveOptions } from './save-accounts';
import { type AccountView, showAccount } from './show-account';
import { MAX_CENTS } from '../../ledger/money';
import { postingId } from '../../ledger/postings';
import { InputError, NotFound } from '../../platform/errors';
import { PAGE_ROWS } from '../../platform/files/scratch';
import { withoutNumbers } from '../../platform/keys/redact';
import { plainText, wholeNumber } from '../../platform/schemas';
import { action, Forbidden, keyed, type Performing } from '../../operations/action';
import { FILE_OPTIONS, note, path, readOptionsOf } from '../../operations/fields';

export async function existing({ store }: Performing, reference: string): Promise<AccountView> {
  const account = await showAccount(keyed(store), reference);
  if (!account) throw new NotFound('There is no such account');
  return account;
}

/** An opening balance creates money, so a token that only keeps accounts up to date cannot post one. */
function allowOpening({ may }: Pick<Performing, 'may'>, cents: number | undefined): void {
  if (cents && !may('adjustments')) throw new Forbidden('adjustments', 'An opening balance');
}

/** Saves accounts whose opening balances this principal may post. */
async function save(performing: Performing, inputs: AccountFields[], options?: SaveOptions) {
  for (const each of inputs) allowOpening(performing, each.opening_balance_cents);
  const { limitCents } = performing;
  return saveAccounts(keyed(performing.store), inputs, { ...performing.act(), limitCents }, options);
}

async function saveOne(performing: Performing, fields: AccountFields, options?: SaveOptions) {
  const [step] = await save(performing, [fields], options);
  if (step?.action === 'skipped')
    throw new InputError(
      'The account was erased, and cannot be changed. A customer who returns needs a new reference',
    );
  return step;
}

/** Adds an account, or changes the fields that are given. */
export const saveAccount = action({
  schema: ACCOUNT_FIELDS.extend({ account_reference: accountReference }),
  permission: 'accounts',
  async run(fields, performing) {
    const step = await saveOne(performing, fields);
    return { account: await existing(performing, fields.account_reference), added: step?.action === 'added' };
  },
});

/** The same, for an account that must exist. The note goes into the audit. With `from_status`, no other status is replaced. */
export const changeAccount = action({
  schema: saveAccount.schema.extend({ note: note.optional(), from_status: ACCOUNT_FIELDS.shape.status }),
  permission: 'accounts',
  async run({ note, from_status, ...fields }, performing) {
    await existing(performing, fields.account_reference);
    await saveOne(performing, fields, { note, fromStatus: from_status });
    return { account: await existing(performing, fields.account_reference), added: false };
  },
});

/** Adds or changes several, all or none. */
export const saveSeveralAccounts = action({
  schema: z.strictObject({ accounts: z.array(ACCOUNT_FIELDS).max(PAGE_ROWS, `has over ${PAGE_ROWS}`) }),
  permission: 'accounts',
  async run({ accounts }, performing) {
    const steps = await save(performing, accounts);
    return steps.map(({ profile, action }) => ({ account_reference: profile.reference, result: action }));
  },
});

export const removeAccountNumber = action({
  schema: z
    .strictObject({
      account_reference: accountReference,
      last4: plainText(4).optional(),
      account_number: accountNumber.optional(),
    })
    .refine((given) => (given.last4 === undefined) !== (given.account_number === undefined), {
      path: ['last4'],
      error: 'or account_number is needed, and not both',
    }),
  permission: 'accounts',
  async run({ account_reference: reference, last4 = '', account_number: number }, performing) {
    await existing(performing, reference);
    const { database, vault } = keyed(performing.store);
    const named = number === undefined ? { last4 } : { hash: vault.hashNumber(number) };
    await removeNumber(database, reference, named, performing.act());
    return existing(performing, reference);
  },
});

export const importAccountsFile = action({
  schema: z.strictObject({ path, ...FILE_OPTIONS }),
  permission: 'accounts',
  async run(input, { store, act, observer, may, limitCents }) {
    const options = {
      ...readOptionsOf(input),
      allowOpening: (cents: number) => {
        allowOpening({ may }, cents);
        checkOpenings(cents, limitCents);
      },
    };
    const { openingCents, ...counts } = await importAccounts(
      keyed(store),
      input.path,
      act,
      observer,
      options,
    );
    return { ...counts, opening_cents: openingCents };
  },
});

/** Card spending, a sweep to the core or a correction, once for each key. */
export const adjustAccount = action({
  schema: z.strictObject({
    account_reference: accountReference,
    idempotency_key: plainText(255),
    amount_cents: wholeNumber(-MAX_CENTS, MAX_CENTS)
      .refine((cents) => cents !== 0, 'must not be zero')
      .describe('Negative takes money out.'),
    reason: plainText(255),
  }),
  permission: 'adjustments',
  async run({ idempotency_key, ...given }, { store, move }) {
    const { account_reference: accountReference, amount_cents: amountCents } = given;
    const reason = withoutNumbers(given.reason);
    const key = keyed(store).vault.idempotencyKey(idempotency_key);
    const { account } = await move({ type: 'adjust', key, accountReference, amountCents, reason });
    return {
      posting_id: postingId('adjustment', key),
      ...given,
      reason,
      posted_cents: account?.postedCents ?? 0,
    };
  },
});
