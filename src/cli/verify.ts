import type { Command } from 'commander';
import { type Verification, verify } from '../finance/verify';
import { count, printable } from '../support/text';
import { example, formatOption } from './options';
import { markFailed, print, printJson } from './terminal';
import { requireLedger, withStore, yieldToDeposits } from './with-store';

export function printVerification({ problems, accounts, holds, entries }: Verification): void {
  for (const problem of problems) print(printable(problem));
  const checked = `${count(accounts, 'account')}, ${count(holds, 'hold')}, ${count(entries, 'entry', 'entries')}`;
  print(
    problems.length === 0
      ? `OK: the books are whole (${checked})`
      : `FAILED: ${count(problems.length, 'problem')} (${checked})`,
  );
}

export function register(gdn: Command): void {
  gdn
    .command('verify')
    .description('recompute every balance and invariant, and name each row that is wrong')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn verify --sandbox'))
    .action(({ format }: { format: string }, command: Command) => {
      requireLedger(command);
      return withStore(command, async ({ database }) => {
        yieldToDeposits();
        const verification = await verify(database);
        if (format === 'json') printJson(verification);
        else printVerification(verification);
        if (verification.problems.length > 0) markFailed();
      });
    });
}
