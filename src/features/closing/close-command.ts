import type { Command } from 'commander';
import type { Check } from './checklist';
import { ChecksFailed } from './close';
import { printable } from '../../platform/text';
import { addFields, asHelp } from '../../surfaces/cli/operation-command';
import { close } from './operations';
import { example, formatOption } from '../../surfaces/cli/options';
import { markFailed, print, printJson, say } from '../../surfaces/cli/terminal';
import { requireLedger, withStore } from '../../cli/with-store';

interface Outcome {
  status: 'closed' | 'already_closed' | 'dry_run' | 'refused';
  business_date: string;
  checks: Check[];
  seal: string | null;
}

function printOutcome({ status, business_date: through, checks, seal }: Outcome): void {
  for (const { name, passed, detail } of checks)
    print(`${passed ? 'ok    ' : 'FAILED'}  ${name.padEnd(17)}  ${printable(detail)}`);
  if (status === 'dry_run') print('Nothing was closed: this was a dry run');
  if (status === 'closed') print(`Closed through ${through}`);
  if (status === 'already_closed') print(`Already closed, by the close of ${through}`);
  if (seal) print(`Seal: ${seal}\nKeep it outside this database, to check later with: gdn verify --seal`);
}

/** Written by hand, since a close that is refused still prints its checklist. */
export function register(gdn: Command): void {
  const command = gdn.command('close').description(asHelp(close.summary));
  const readInput = addFields(command, close, { command: 'close <date>' });
  command
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn close 2026-11-30 --dry-run', 'gdn close 2026-11-30'))
    .action(async () => {
      const input = await readInput();
      const { date: through, accept_open: acceptOpen } = input;
      requireLedger(command);
      return withStore(command, async ({ perform }) => {
        const outcome = await perform({ ...input, type: 'books.close' }).catch((error: unknown): Outcome => {
          if (!(error instanceof ChecksFailed)) throw error;
          return { status: 'refused', business_date: through, checks: error.checks, seal: null };
        });
        if (command.opts().format === 'json') printJson(outcome);
        else printOutcome(outcome);
        if (outcome.status === 'refused')
          say('gdn: Nothing was closed. To close all the same, add --accept-open and --note');
        if (!acceptOpen && outcome.checks.some((check) => !check.passed)) markFailed();
      });
    });
}
