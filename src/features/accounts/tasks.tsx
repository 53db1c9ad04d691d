import { InvalidFields } from '../../platform/invalid-fields';
import { count } from '../../platform/text';
import type { Values } from '../../surfaces/console/note';
import { accountPath } from '../../surfaces/console/site';
import { task } from '../../surfaces/console/task';
import { ACCOUNT_COLUMNS } from './account-row';
import { LIMIT_NAMES } from './limit-fields';
import {
  adjustAccount,
  changeAccount,
  importAccountsFile,
  removeAccountNumber,
  saveAccount,
} from './operations';
import { setProgram } from './program-operations';
import { showAccount } from './show-account';

const NEEDED = ['program_number', 'customer_reference', 'first_name', 'last_name', 'zip_code'];
const DETAILS = [
  'first_name',
  'middle_name',
  'last_name',
  'address1',
  'address2',
  'city',
  'state',
  'zip_code',
  'phone',
] as const;
export const LIMIT_LABELS: Record<string, string> = {
  min_cents: 'Least deposit',
  max_cents: 'Largest deposit',
  max_balance_cents: 'Largest balance',
};
const LABELS = Object.fromEntries(
  Object.entries(LIMIT_LABELS).map(([name, label]) => [name, { label: `${label}, in dollars` }]),
);

export const toAccount = (values: Values) => accountPath(values.account_reference);

export const tasks = [
  task(setProgram, {
    title: 'Add or change a program',
    lead: 'Sets what a program allows. An empty field stays as it is, and "none" lifts a limit.',
    button: 'Save program',
    fields: [
      'program_number',
      'status',
      'accounts_from',
      'limits_per',
      ...LIMIT_NAMES,
      'stand_in_max_cents',
      'payment_types',
      'customer_fields',
      'show_balance',
    ],
    differences: {
      ...LABELS,
      show_balance: {
        label: 'Tell Green Dot the balance',
        type: 'text',
        options: ['yes', 'no'],
        optional: true,
      },
    },
    input: ({ show_balance: shown }) => ({ show_balance: shown ? shown === 'yes' : undefined }),
    done: ({ program, added }) => `Program ${program.program_number} is ${added ? 'added' : 'saved'}.`,
    back: () => '/programs',
    section: 'programs',
  }),
  task(saveAccount, {
    title: 'Add an account',
    lead: 'Makes an account that can take deposits. ',
    button: 'Save account',
    fields: ['account_reference', 'account_number', 'program_number', 'customer_reference', ...DETAILS],
    differences: {
      ...Object.fromEntries(NEEDED.map((name) => [name, { optional: false }])),
      account_number: { label: 'Card number', optional: false },
    },
    async check({ store }, { account_reference: reference = '' }) {
      if (await showAccount(store, reference.trim()))
        throw new InvalidFields([
          { field: 'account_reference', problem: 'is in use. To change that account, open its page' },
        ]);
    },
    done: () => 'The account is saved.',
    next: ({ account }) => accountPath(account.account_reference),
  }),
  task(importAccountsFile, {
    title: 'Import accounts',
    lead: 'Adds and updates accounts from a file. If any row is wrong, nothing is imported.',
    button: 'Import them',
    fields: [],
    columns: Object.keys(ACCOUNT_COLUMNS.headings),
    preview: (result) => <p class="inset">{describeImport(result)}</p>,
    done: describeImport,
  }),
  task(changeAccount, {
    title: 'Change an account',
    lead: 'An empty field stays as it is. A limit here takes the place of the program\'s, and "none" is no limit.',
    button: 'Save changes',
    about: ['account_reference'],
    fields: ['account_number', 'customer_reference', ...DETAILS, ...LIMIT_NAMES, 'note'],
    differences: { ...LABELS, account_number: { label: 'Another card number' } },
    done: () => 'The account is saved.',
    back: toAccount,
  }),
  task(adjustAccount, {
    title: 'Adjust an account',
    lead: 'A positive amount adds to its balance, and a negative one takes from it.',
    button: 'Post adjustment',
    about: ['account_reference'],
    fields: ['amount_cents', 'reason'],
    done: () => 'The adjustment is posted.',
    back: toAccount,
  }),
  task(removeAccountNumber, {
    title: 'Retire a card number',
    lead: 'The number takes no more deposits for this account, and no import brings it back.',
    button: 'Retire the number',
    about: ['account_reference'],
    fields: ['last4'],
    confirm: 'This card is no longer in use',
    done: () => 'The number is retired.',
    back: toAccount,
  }),
];

function describeImport({
  added,
  updated,
  unchanged,
}: Record<'added' | 'updated' | 'unchanged', number>): string {
  return `${count(added, 'account')} added, ${updated} updated and ${unchanged} unchanged.`;
}
