import type { Command } from 'commander';
import { showFile } from './show-file';
import { type Format, FORMATS, writeSheet } from '../../reports/write-sheet';
import { example, formatOption, whole } from '../../surfaces/cli/options';
import { printJsonWith } from '../../surfaces/cli/print-list';
import { print, printRow, printStream } from '../../surfaces/cli/terminal';
import { withStore } from '../../cli/with-store';

export function register(settlements: Command): void {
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
}
