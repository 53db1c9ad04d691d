import { type Command, Option } from 'commander';
import { ACCOUNT_FIELDS, accountNumber } from '../../features/accounts/account-fields';
import { ACCOUNT_COLUMNS } from '../../features/accounts/account-row';
import { LIMITS, PROGRAMS_OWN } from '../../features/accounts/limit-fields';
import type { ActionResult } from '../../features/actions';
import { showAccount } from '../../features/accounts/show-account';
import { type Format, FORMATS } from '../../reports/write-sheet';
import { ACCOUNT_STATUSES, KYC_STATUSES } from '../../ledger/model';
import { formatDollars } from '../../ledger/money';
import type { KeyedStore } from '../../store/keyed-store';
import { InputError } from '../../platform/errors';
import { count, printable } from '../../platform/text';
import { registerAllowance } from './allowance';
import { checkedAction } from './checked-action';
import { registerCompliance } from './compliance';
import { describeLimits, limitOptions, NONE } from './limit-options';
import { readPassword } from './read-password';
import { checked, dollars, example, flagOf, formatOption } from './options';
import { printReport } from './report';
import { addFileOptions, fileFieldsOf, type FileFlags } from './file-options';
import { accountOfFile, print, printFields, printJson, say } from './terminal';
import { withKeyedStore } from '../../cli/with-store';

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
  else printFields({ ...account, own_limits: describeLimits(account.own_limits) });
}

function printImport(summary: ActionResult<'accounts.import'>, dryRun: boolean | undefined): void {
  const { rows, added, updated, unchanged, skipped, opening_cents: cents } = summary;
  const erased = skipped > 0 ? `, ${skipped} skipped as erased` : '';
  const opened = cents > 0 ? `; opening balances ${formatDollars(cents)}` : '';
  print(
    `${dryRun ? 'Dry run, nothing written. ' : ''}${count(rows, 'row')}: ${added} added, ${updated} updated, ${unchanged} unchanged${erased}${opened}`,
  );
  for (const [field, accounts] of Object.entries(summary.changed_fields))
    print(`  ${field}: ${count(accounts, 'account')}`);
  for (const what of ['unblocked', 'reopened'] as const) {
    const { count: total, references } = summary[what];
    const named = printable(references.join(', ')) + (total > references.length ? ' and more' : '');
    if (total > 0) print(`${count(total, 'account')} ${dryRun ? 'would be ' : ''}${what}: ${named}`);
  }
  print(accountOfFile(summary));
}

export function register(gdn: Command): void {
  const accounts = gdn
    .command('accounts')
    .description('import, list, show and change accounts')
    .addHelpText('after', example('gdn accounts import customers.csv'));

  addFileOptions(accounts.command('import <file>'), Object.keys(ACCOUNT_COLUMNS.headings))
    .description(
      'add and update accounts from a file or a workbook; nothing is written unless every row is good',
    )
    .option('--dry-run', 'check the file, and say what would change')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn accounts import customers.csv --dry-run'))
    .action((file: string, flags: FileFlags & { format: string }, command: Command) => {
      const action = checkedAction('accounts.import', fileFieldsOf(file, flags));
      return withKeyedStore(command, async ({ perform }) => {
        const summary = await perform(action);
        if (flags.format === 'json') printJson(summary);
        else printImport(summary, flags.dryRun);
      });
    });

  accounts
    .command('list')
    .description('list the accounts, with their balances')
    .option('--program <number>', 'only this program')
    .option('--customer-reference <reference>', "only this customer's accounts")
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn accounts list --program 1000 --sandbox'))
    .action(
      (
        {
          program,
          customerReference,
          format,
        }: { program?: string; customerReference?: string; format: Format },
        command: Command,
      ) => printReport(command, 'balances', { program, customer_reference: customerReference }, { format }),
    );

  accounts
    .command('show <reference>')
    .description('show one account')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn accounts show sandbox-active --sandbox'))
    .action((reference: string, { format }: { format: string }, command: Command) =>
      withKeyedStore(command, (store) => show(store, reference, format)),
    );

  registerAllowance(accounts);
  registerCompliance(accounts);

  accounts
    .command('retire-number <reference>')
    .description('retire a card by its whole number, from a prompt or standard input')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn accounts retire-number A-1001 < number.txt'))
    .action(async (reference: string, { format }: { format: string }, command: Command) => {
      const account_number = checked(accountNumber, await readPassword('card number'), 'the card number');
      const action = checkedAction('account.remove_number', { account_reference: reference, account_number });
      return withKeyedStore(command, async (context) => {
        await context.perform(action);
        await show(context, reference.trim(), format);
      });
    });

  const fields = Object.keys(ACCOUNT_FIELDS.shape).filter(
    (field) => field !== 'account_reference' && !(field in LIMITS),
  );
  const options = fields.map(
    (field) => [field, new Option(`${flagOf(field)} <value>`, HINTS[field])] as const,
  );
  const set = accounts
    .command('set <reference>')
    .description('add an account, or change only what is given; "" clears an optional field');
  for (const [field, option] of options)
    set.addOption(field.endsWith('_cents') ? option.argParser(dollars) : option);
  const limits = limitOptions(NONE, PROGRAMS_OWN);
  for (const [, option] of limits) set.addOption(option);
  set
    .option('--remove-number <last4>', 'retire the number with these last four digits')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn accounts set sandbox-active --status blocked --sandbox'))
    .action((reference: string, given: Record<string, string | number | undefined>, command: Command) => {
      const values = options.map(([field, option]): [string, unknown] => [
        field,
        given[option.attributeName()] === '' ? null : given[option.attributeName()],
      ]);
      for (const [field, option] of limits) {
        const value = given[option.attributeName()];
        values.push([field, value === NONE ? null : value]);
      }
      const input = checkedAction('account.save', {
        account_reference: reference,
        ...Object.fromEntries(values),
      });
      return withKeyedStore(command, async (context) => {
        const opened = (await context.perform(input)).account.opening_balance_cents;
        if (opened !== null && (input.opening_balance_cents ?? opened) !== opened)
          say(`warning: --opening-balance is ignored: the account was opened with ${formatDollars(opened)}`);
        if (given.removeNumber !== undefined)
          await context.perform({
            type: 'account.remove_number',
            account_reference: reference,
            last4: String(given.removeNumber),
          });
        await show(context, reference.trim(), String(given.format));
      });
    });
}
