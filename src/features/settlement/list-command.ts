import { type Command, Option } from 'commander';
import { type Format, FORMATS } from '../../reports/write-sheet';
import { date, example, formatOption } from '../../surfaces/cli/options';
import { printReport } from '../../surfaces/cli/report';

export function register(exceptions: Command): void {
  exceptions
    .command('list')
    .description('list the open exceptions')
    .addOption(new Option('--status <status>').choices(['open', 'resolved', 'all']).default('open'))
    .option('--from <date>', 'the first date that it concerns, or on which it was opened', date)
    .option('--to <date>', 'the last such date', date)
    .option('--wide', 'show every column, with what to do')
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn exceptions list --status all --format csv'))
    .action((options: { status: string; format: Format; wide?: boolean }, command: Command) =>
      printReport(
        command,
        'exceptions',
        { ...options, status: options.status === 'all' ? undefined : options.status },
        options,
      ),
    );
}
