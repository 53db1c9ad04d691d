import type { Command } from 'commander';
import { type Format, FORMATS } from '../../reports/write-sheet';
import { example, formatOption } from './options';
import { printReport } from './report';

export function register(accounts: Command): void {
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
}
