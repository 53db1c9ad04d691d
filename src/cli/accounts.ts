import { type Command, Option } from 'commander';
import { ACCOUNT_FIELDS } from '../accounts/account-fields';
import { importAccounts, type ImportOptions } from '../accounts/import-accounts';
import { removeNumber } from '../accounts/remove-number';
import { saveAccounts } from '../accounts/save-accounts';
import { showAccount } from '../accounts/show-account';
import { type Format, FORMATS } from '../finance/write-sheet';
import { ACCOUNT_STATUSES, KYC_STATUSES } from '../ledger/model';
import { formatDollars } from '../ledger/money';
import type { KeyedStore } from '../security/keyed-store';
import { InputError } from '../support/errors';
import { count } from '../support/text';
import { checked, dateOrderOption, dollars, example, flagOf, formatOption } from './options';
import { printReport } from './report';
import { fileObserver, print, printFields, printJson, say } from './terminal';
import { withKeyedStore } from './with-store';

const HINTS: Record<string, string> = {
  account_number: 'a number to add; the account keeps those it has',
  status: ACCOUNT_STATUSES.join(', '),
  kyc_status: KYC_STATUSES.join(', '),
  opening_balance_cents: 'in dollars; posted once',
};

async function show(store: KeyedStore, reference: string, format: string): Promise<void> {
  const account = await showAccount(store, reference);
  // What was typed is not repeated, since it may be a card number.
  if (!account) throw new InputError('No account has that reference; gdn accounts list shows them');
  if (format === 'json') printJson(account);
  else printFields(account);
}

export function register(gdn: Command): void {
  const accounts = gdn
    .command('accounts')
    .description('import, list, show and change accounts')
    .addHelpText('after', example('gdn accounts import customers.csv'));

  accounts
    .command('import <file>')
    .description('add and update accounts from a CSV file; nothing is written unless every row is good')
    .option('--dry-run', 'check the file, and say what would change')
    .addOption(dateOrderOption())
    .addHelpText('after', example('gdn accounts import customers.csv --dry-run'))
    .action((file: string, options: ImportOptions, command: Command) =>
      withKeyedStore(command, async (context) => {
        const { rows, added, updated, unchanged, openingCents } = await importAccounts(
          context,
          file,
          context.act,
          fileObserver,
          options,
        );
        const opened = openingCents > 0 ? `; opening balances ${formatDollars(openingCents)}` : '';
        print(
          `${options.dryRun ? 'Dry run, nothing written. ' : ''}${count(rows, 'row')}: ${added} added, ${updated} updated, ${unchanged} unchanged${opened}`,
        );
      }),
    );

  accounts
    .command('list')
    .description('list the accounts, with their balances')
    .option('--program <number>', 'only this program')
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn accounts list --program 1000 --sandbox'))
    .action(({ program, format }: { program?: string; format: Format }, command: Command) =>
      printReport(command, 'balances', { program }, { format }),
    );

  accounts
    .command('show <reference>')
    .description('show one account')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn accounts show sandbox-active --sandbox'))
    .action((reference: string, { format }: { format: string }, command: Command) =>
      withKeyedStore(command, (store) => show(store, reference, format)),
    );

  const fields = Object.keys(ACCOUNT_FIELDS.shape).filter((field) => field !== 'account_reference');
  const options = fields.map(
    (field) => [field, new Option(`${flagOf(field)} <value>`, HINTS[field])] as const,
  );
  const set = accounts
    .command('set <reference>')
    .description('add an account, or change only what is given; "" clears an optional field');
  for (const [field, option] of options)
    set.addOption(field.endsWith('_cents') ? option.argParser(dollars) : option);
  set
    .option('--remove-number <last4>', 'retire the number with these last four digits')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn accounts set sandbox-active --status blocked --sandbox'))
    .action((reference: string, given: Record<string, string | number | undefined>, command: Command) => {
      const values = options.map(([field, option]) => [
        field,
        given[option.attributeName()] === '' ? null : given[option.attributeName()],
      ]);
      const input = checked(ACCOUNT_FIELDS, { account_reference: reference, ...Object.fromEntries(values) });
      return withKeyedStore(command, async (context) => {
        const [step] = await saveAccounts(context, [input], context.act());
        const opened = step?.profile.openingCents ?? null;
        if (opened !== null && (input.opening_balance_cents ?? opened) !== opened)
          say(`warning: --opening-balance is ignored: the account was opened with ${formatDollars(opened)}`);
        if (given.removeNumber !== undefined)
          await removeNumber(context.database, reference, String(given.removeNumber), context.act());
        await show(context, reference.trim(), String(given.format));
      });
    });
}
