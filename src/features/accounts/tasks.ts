import { Router } from 'express';
import { formatDollars } from '../../ledger/money';
import { count, words } from '../../platform/text';
import { facts, type Values } from '../../surfaces/console/form';
import { type Content, html } from '../../surfaces/console/html';
import { page, panel, taskLink } from '../../surfaces/console/layout';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { badge } from '../../surfaces/console/table';
import { task } from '../../surfaces/console/task';
import { ACCOUNT_COLUMNS } from './account-row';
import {
  adjustAccount,
  changeAccount,
  importAccountsFile,
  removeAccountNumber,
  saveAccount,
} from './operations';
import { setProgram } from './program-operations';
import { listPrograms } from './programs';

const LIMITS = [
  'min_cents',
  'max_cents',
  'max_balance_cents',
  'daily_count',
  'daily_amount_cents',
  'weekly_count',
  'weekly_amount_cents',
  'monthly_count',
  'monthly_amount_cents',
] as const;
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
const LABELS = {
  min_cents: { label: 'Least deposit, in dollars' },
  max_cents: { label: 'Largest deposit, in dollars' },
  max_balance_cents: { label: 'Largest balance, in dollars' },
};

export const toAccount = ({ account_reference: reference = '' }: Values) =>
  `/accounts/${encodeURIComponent(reference)}`;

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
      ...LIMITS,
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
  }),
  task(saveAccount, {
    title: 'Add an account',
    lead: 'Makes an account that can take deposits. If the reference is in use, that account is changed.',
    button: 'Save account',
    fields: ['account_reference', 'account_number', 'program_number', 'customer_reference', ...DETAILS],
    differences: { account_number: { label: 'Card number' } },
    done: () => 'The account is saved.',
  }),
  task(importAccountsFile, {
    title: 'Import accounts',
    lead: 'Adds and updates accounts from a file. If any row is wrong, nothing is imported.',
    button: 'Import them',
    fields: [],
    columns: Object.keys(ACCOUNT_COLUMNS.headings),
    preview: (result) => html`<p class="inset">${describeImport(result)}</p>`,
    done: describeImport,
  }),
  task(changeAccount, {
    title: 'Change an account',
    lead: 'An empty field stays as it is. A limit here takes the place of the program\'s, and "none" is no limit.',
    button: 'Save changes',
    about: ['account_reference'],
    fields: ['account_number', 'customer_reference', ...DETAILS, ...LIMITS, 'note'],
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

export function routes({ context, siteOf }: ConsoleContext): Router {
  return Router().get('/programs', async (request, response) => {
    const site = siteOf(request);
    const programs = (await listPrograms(context.store.database.knex)).map((program) =>
      panel(
        `Program ${program.program_number}`,
        facts([
          ['Status', badge(program.status)],
          ['Accounts from', words(program.accounts_from)],
          ['Limits count by', words(program.limits_per)],
          ...LIMITS.map((name): [string, Content] => {
            const limit = program[name];
            return [
              words(name.replace(/_cents$/, '')),
              limit !== null && (name.endsWith('_cents') ? formatDollars(limit) : String(limit)),
            ];
          }),
        ]),
        taskLink(site, setProgram, 'Change', { program_number: program.program_number }),
      ),
    );
    response.send(
      page(site, 'Programs', 'programs', [
        html`<h1>Programs</h1><p class="choices">${taskLink(site, setProgram, 'Add a program')}</p>`,
        programs,
      ]).markup,
    );
  });
}
