import { z } from 'zod';
import { ACCOUNT_FIELDS, type AccountFields, accountNumber, accountReference } from './account-fields';
import { ACCOUNT_COLUMNS } from './account-row';
import { importAccounts } from './import-accounts';
import { removeNumber } from './remove-number';
import { checkOpenings, saveAccounts, type SaveOptions } from './save-accounts';
import { ACCOUNT_VIEW, describeAccount, existingAccount } from './show-account';
import { formatDollars, MAX_CENTS } from '../../ledger/money';
import { postingId } from '../../ledger/postings';
import { InputError } from '../../platform/errors';
import { PAGE_ROWS } from '../../platform/files/scratch';
import { withoutNumbers } from '../../platform/keys/redact';
import { cents, plainText } from '../../platform/schemas';
import { Forbidden, keyed, type Performing } from '../../operations/action';
import { count } from '../../platform/text';
import { apiNames, commandGroup, commands, operation } from '../../operations/declare';
import { accountOfFile, FILE_ACCOUNT, fileFlags } from '../../operations/files';
import { FILE_OPTIONS, note, path, readOptionsOf } from '../../operations/fields';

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

export const accountCommands = commandGroup('accounts', 'Import, list, show and change accounts');
export const setAccountCommand = commands('accounts', () => import('./set-command.js'));

export const getAccount = operation({
  name: 'account.get',
  summary: 'Show an account',
  schema: z.strictObject({ account_reference: accountReference }),
  permission: 'read',
  output: ACCOUNT_VIEW,
  run: ({ account_reference }, performing) => existingAccount(performing, account_reference),
  http: 'GET /accounts/{reference}',
  cli: {
    command: 'accounts show <reference>',
    examples: ['gdn accounts show sandbox-active --sandbox'],
    needsKey: true,
    say: describeAccount,
  },
});

export const saveAccount = operation({
  name: 'account.save',
  summary:
    'Add an account, or change the fields that are given. A new one needs account_number, program_number, customer_reference, first_name, last_name and zip_code',
  schema: ACCOUNT_FIELDS.extend({ account_reference: accountReference }),
  permission: 'accounts',
  async run(fields, performing) {
    const step = await saveOne(performing, fields);
    return {
      account: await existingAccount(performing, fields.account_reference),
      added: step?.action === 'added',
    };
  },
  http: {
    route: 'PUT /accounts/{reference}',
    mayRepeatPath: true,
    reply: { schema: ACCOUNT_VIEW, from: ({ account }) => account },
    isCreated: ({ added }) => added,
  },
});

/** The note goes into the audit. With `from_status`, no other status is replaced. */
export const changeAccount = operation({
  name: 'account.change',
  summary: 'Change the fields that are given, of an account that exists',
  schema: saveAccount.schema.extend({ note: note.optional(), from_status: ACCOUNT_FIELDS.shape.status }),
  permission: 'accounts',
  async run({ note, from_status, ...fields }, performing) {
    await existingAccount(performing, fields.account_reference);
    await saveOne(performing, fields, { note, fromStatus: from_status });
    return { account: await existingAccount(performing, fields.account_reference), added: false };
  },
  http: {
    route: 'PATCH /accounts/{reference}',
    without: ['note', 'from_status'],
    mayRepeatPath: true,
    reply: { schema: ACCOUNT_VIEW, from: ({ account }) => account },
  },
});

export const saveSeveralAccounts = operation({
  name: 'accounts.save',
  summary: 'Add or change several accounts, all or none',
  schema: z.strictObject({ accounts: z.array(ACCOUNT_FIELDS).max(PAGE_ROWS, `has over ${PAGE_ROWS}`) }),
  permission: 'accounts',
  async run({ accounts }, performing) {
    const steps = await save(performing, accounts);
    return steps.map(({ profile, action }) => ({ account_reference: profile.reference, result: action }));
  },
});

export const removeAccountNumber = operation({
  name: 'account.remove_number',
  summary: "Retire one of an account's numbers",
  output: ACCOUNT_VIEW,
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
    await existingAccount(performing, reference);
    const { database, vault } = keyed(performing.store);
    const named = number === undefined ? { last4 } : { hash: vault.hashNumber(number) };
    await removeNumber(database, reference, named, performing.act());
    return existingAccount(performing, reference);
  },
  http: [
    {
      route: 'DELETE /accounts/{reference}/numbers/{last4}',
      id: 'removeAccountNumber',
      without: ['account_number'],
    },
    {
      route: 'POST /accounts/{reference}/numbers/retire',
      id: 'retireAccountNumber',
      summary: "Retire one of an account's numbers, given in full",
      without: ['last4'],
      needs: ['account_number'],
    },
  ],
  cli: {
    command: 'accounts retire-number <reference>',
    summary: 'Retire a card by its whole number, from a prompt or standard input',
    examples: ['gdn accounts retire-number A-1001 < number.txt'],
    flags: { last4: false, account_number: { prompt: 'card number' } },
    needsKey: true,
    say: describeAccount,
  },
});

const REVIVED = z.object({ count: z.int(), references: z.array(z.string()).describe('The first 100') });
const IMPORTED = z.object({
  rows: z.int(),
  added: z.int(),
  updated: z.int(),
  unchanged: z.int(),
  skipped: z.int().describe('Rows of erased accounts'),
  opening_cents: z.int(),
  changed_fields: z.record(z.string(), z.int()),
  unblocked: REVIVED,
  reopened: REVIVED,
  ...FILE_ACCOUNT,
});

function describeImport(summary: z.output<typeof IMPORTED>, { dry_run: dryRun }: { dry_run?: boolean }) {
  const { rows, added, updated, unchanged, skipped, opening_cents: cents } = summary;
  const erased = skipped > 0 ? `, ${skipped} skipped as erased` : '';
  const opened = cents > 0 ? `; opening balances ${formatDollars(cents)}` : '';
  return [
    `${dryRun ? 'Dry run, nothing written. ' : ''}${count(rows, 'row')}: ${added} added, ${updated} updated, ${unchanged} unchanged${erased}${opened}`,
    ...Object.entries(summary.changed_fields).map(
      ([field, accounts]) => `  ${field}: ${count(accounts, 'account')}`,
    ),
    ...(['unblocked', 'reopened'] as const).map((what) => {
      const { count: total, references } = summary[what];
      const named = references.join(', ') + (total > references.length ? ' and more' : '');
      return total > 0 && `${count(total, 'account')} ${dryRun ? 'would be ' : ''}${what}: ${named}`;
    }),
    accountOfFile(summary),
  ];
}

export const importAccountsFile = operation({
  name: 'accounts.import',
  summary: 'Add and update accounts from a file or a workbook. Nothing is written unless every row is good',
  output: IMPORTED,
  schema: z.strictObject({ path, ...FILE_OPTIONS }),
  permission: 'accounts',
  async run(input, { store, act, observer, may, limitCents }) {
    const options = {
      ...(await readOptionsOf(store.database, input)),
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
  http: 'POST /imports',
  cli: {
    command: 'accounts import <file>',
    examples: ['gdn accounts import customers.csv --dry-run'],
    flags: fileFlags(Object.keys(ACCOUNT_COLUMNS.headings)),
    needsKey: true,
    say: describeImport,
  },
});

export const adjustAccount = operation({
  name: 'account.adjust',
  summary: 'Post card spending, a sweep to the core or a correction, once for each idempotency key',
  mayWait: true,
  schema: z.strictObject({
    account_reference: accountReference,
    idempotency_key: plainText(255),
    amount_cents: cents(-MAX_CENTS)
      .refine((cents) => cents !== 0, 'must not be zero')
      .describe('Negative takes money out.'),
    reason: plainText(255),
  }),
  permission: 'adjustments',
  output: z.object({
    posting_id: z.string(),
    account_reference: z.string(),
    amount_cents: z.int(),
    reason: z.string(),
    posted_cents: z.int().describe('The balance now.'),
  }),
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
  http: { route: 'POST /accounts/{reference}/adjustments', isCreated: true },
});

export const accountNames = apiNames({ Account: ACCOUNT_VIEW });
