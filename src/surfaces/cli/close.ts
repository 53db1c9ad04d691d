import type { Command } from 'commander';
import type { Check } from '../../features/closing/checklist';
import { ChecksFailed } from '../../features/closing/close';
import { printable } from '../../platform/text';
import { checkedAction } from './checked-action';
import { date, example, formatOption } from './options';
import { markFailed, print, printJson, say } from './terminal';
import { requireLedger, withStore } from '../../cli/with-store';

interface Options {
  dryRun?: boolean;
  acceptOpen?: boolean;
  note?: string;
  format: string;
}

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

export function register(gdn: Command): void {
  gdn
    .command('close')
    .description('close every business date through this one, for good, and seal them')
    .argument('<date>', 'a business date that has ended', date)
    .option('--dry-run', 'show the checklist, and close nothing')
    .option('--accept-open', 'close even though checks fail; needs --note')
    .option('--note <text>', 'kept with the close')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn close 2026-11-30 --dry-run', 'gdn close 2026-11-30'))
    .action((through: string, { dryRun, acceptOpen, note, format }: Options, command: Command) => {
      const action = checkedAction('books.close', {
        date: through,
        dry_run: dryRun,
        accept_open: acceptOpen,
        note,
      });
      requireLedger(command);
      return withStore(command, async ({ perform }) => {
        const outcome = await perform(action).catch((error: unknown): Outcome => {
          if (!(error instanceof ChecksFailed)) throw error;
          return { status: 'refused', business_date: through, checks: error.checks, seal: null };
        });
        if (format === 'json') printJson(outcome);
        else printOutcome(outcome);
        if (outcome.status === 'refused')
          say('gdn: Nothing was closed. To close all the same, add --accept-open and --note');
        if (!acceptOpen && outcome.checks.some((check) => !check.passed)) markFailed();
      });
    });
}
