import type { Command } from 'commander';
import { backUp } from './backup';
import { example } from '../../surfaces/cli/options';
import { markFailed, say } from '../../surfaces/cli/terminal';
import { printVerification } from '../verification/verify-command';
import { requireLedger, withStore, yieldToDeposits } from '../../cli/with-store';

export function register(gdn: Command): void {
  gdn
    .command('backup <file>')
    .description('copy a live SQLite ledger, and verify the copy')
    .addHelpText('after', example('gdn backup backups/gdn-2026-03-02.db'))
    .action((file: string, _options, command: Command) => {
      requireLedger(command);
      return withStore(command, async ({ database }) => {
        yieldToDeposits();
        const verification = await backUp(database, file);
        say(`Wrote ${file}. It opens only with today's GDN_DATA_KEY.`);
        printVerification(verification);
        if (verification.problems.length > 0) markFailed();
      });
    });
}
