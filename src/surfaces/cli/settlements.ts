import type { Command } from 'commander';
import { showFile } from '../../features/settlement/show-file';
import { type Format, FORMATS, writeSheet } from '../../reports/write-sheet';
import { count } from '../../platform/text';
import { checkedAction } from './checked-action';
import { example, formatOption, whole } from './options';
import { printJsonWith } from './print-list';
import { printReport } from './report';
import { print, printRow, printStream } from './terminal';
import { withStore } from '../../cli/with-store';

export function register(gdn: Command): void {
  const settlements = gdn
    .command('settlements')
    .description('see the settlement files that have been reconciled, and withdraw one')
    .addHelpText('after', example('gdn settlements list'));

  settlements
    .command('list')
    .description('list the files; only a current one counts')
    .option('--wide', 'show every column')
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn settlements list --format json'))
    .action((options: { format: Format; wide?: boolean }, command: Command) =>
      printReport(command, 'settlement-files', {}, options),
    );

  settlements
    .command('show')
    .argument('<id>', "the file's number", whole)
    .description('show one file, and each of its lines with the deposit that it counts for')
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn settlements show 3'))
    .action((id: number, { format }: { format: Format }, command: Command) =>
      withStore(command, async ({ database }) => {
        const { file, lines } = await showFile(database, id);
        if (format === 'json') return printJsonWith(JSON.stringify(file).slice(1, -1), 'lines', lines);
        if (format === 'table') {
          printRow(file);
          print('');
        }
        await printStream(writeSheet(lines, format));
      }),
    );

  settlements
    .command('withdraw')
    .argument('<id>', "the file's number", whole)
    .description(
      'make a file count for nothing; its findings close, and what finance did about them opens as differences',
    )
    .requiredOption('--note <text>', 'why; it is kept, and audited')
    .addHelpText('after', example('gdn settlements withdraw 3 --note "It was the test system\'s file"'))
    .action((id: number, options: { note: string }, command: Command) => {
      const action = checkedAction('settlement.withdraw', { file_id: id, note: options.note });
      return withStore(command, async ({ perform }) => {
        const { closed_count: closedCount } = await perform(action);
        print(
          `Withdrew file ${id}; ${count(closedCount, 'exception')} closed. To see what is open now: gdn exceptions list`,
        );
      });
    });
}
