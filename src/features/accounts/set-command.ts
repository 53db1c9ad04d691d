/** `gdn accounts set`, which may also retire a number, and so is two operations. */
import type { Command } from 'commander';
import { withKeyedStore } from '../../cli/with-store';
import { ACCOUNT_STATUSES, KYC_STATUSES } from '../../ledger/model';
import { formatDollars } from '../../ledger/money';
import { printable } from '../../platform/text';
import { addFields } from '../../surfaces/cli/operation-command';
import { example, formatOption } from '../../surfaces/cli/options';
import { print, printJson, say } from '../../surfaces/cli/terminal';
import { PROGRAMS_OWN } from './limit-fields';
import { limitFlags } from './limit-flags';
import { saveAccount } from './operations';
import { describeAccount } from './show-account';

export function register(accounts: Command): void {
  const command = accounts
    .command('set')
    .description('add an account, or change only what is given; "" clears an optional field');
  const readInput = addFields(command, saveAccount, {
    command: 'accounts set <reference>',
    flags: {
      account_number: { help: 'a number to add; the account keeps those it has' },
      // The schema takes these as a core writes them too, such as Lost/Stolen.
      status: { help: ACCOUNT_STATUSES.join(', '), parse: String },
      kyc_status: { help: KYC_STATUSES.join(', ') },
      ...limitFlags(PROGRAMS_OWN),
    },
  });
  command
    .option('--remove-number <last4>', 'retire the number with these last four digits')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn accounts set sandbox-active --status blocked --sandbox'))
    .action(
      async (
        account_reference: string,
        { removeNumber: last4, format }: { removeNumber?: string; format: string },
      ) => {
        const input = await readInput();
        await withKeyedStore(command, async ({ perform }) => {
          let { account } = await perform({ ...input, type: 'account.save', account_reference });
          const opened = account.opening_balance_cents;
          if (opened !== null && (input.opening_balance_cents ?? opened) !== opened)
            say(
              `warning: --opening-balance is ignored: the account was opened with ${formatDollars(opened)}`,
            );
          if (last4 !== undefined)
            account = await perform({ type: 'account.remove_number', account_reference, last4 });
          if (format === 'json') printJson(account);
          else print(describeAccount(account).map(printable).join('\n'));
        });
      },
    );
}
