import { z } from 'zod';
import type { Command } from 'commander';
import { requireLedger, withStore, yieldToDeposits } from '../../cli/with-store';
import { DAILY_COLUMNS } from '../../green-dot/notifications/daily-fields';
import { type NotificationSummary, reconcileNotifications } from '../../green-dot/notifications/reconcile';
import { FILE_OPTIONS, readOptionsOf } from '../../operations/fields';
import { accountOfFile, layoutNamed } from '../../operations/files';
import { count } from '../../platform/text';
import type { Sheet } from '../../reports/sheet';
import { type Format, FORMATS, writeSheet } from '../../reports/write-sheet';
import { example, formatOption } from '../../surfaces/cli/options';
import { printJsonWith } from '../../surfaces/cli/print-list';
import { fileObserver, markFailed, print, printStream, say } from '../../surfaces/cli/terminal';

const COLUMNS = ['line', ...DAILY_COLUMNS];
const BRIEF = COLUMNS.filter((column) => column !== 'transaction_identifier');

async function printResult(summary: NotificationSummary, sheet: Sheet, format: Format): Promise<void> {
  const { event_count: events, received_count: received, missing_count: missing } = summary;
  if (missing > 0) markFailed();
  if (missing > 0 && received === 0)
    say(
      "warning: none of the file's events was received. Check that this is the right ledger, and that the inbox is on",
    );
  if (format === 'json') return printJsonWith(`"summary": ${JSON.stringify(summary)}`, 'missing', sheet);
  if (format !== 'table' || missing > 0) await printStream(writeSheet(sheet, format));
  (format === 'table' ? print : say)(
    `${count(events, 'event')}: ${received.toLocaleString('en-US')} received, ${missing.toLocaleString('en-US')} missing.\n${accountOfFile(summary)}`,
  );
}

export function register(gdn: Command): void {
  gdn
    .command('notifications')
    .description("check the inbox of Green Dot's notifications")
    .addHelpText('after', example('gdn notifications reconcile daily.txt'))
    .command('reconcile <file>')
    .description("list the events of Green Dot's daily file that never arrived; it changes nothing")
    .option(
      '--layout <layout>',
      'the name of a saved layout, or a JSON file that says where each column is; see docs/reference/files.md',
    )
    .option('--encoding <name>', 'for a file that is not UTF-8, such as windows-1252 or mac-roman')
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn notifications reconcile daily.txt --format csv'))
    .action(
      (file: string, flags: { layout?: string; encoding?: string; format: Format }, command: Command) => {
        const given = z
          .object(FILE_OPTIONS)
          .parse({ ...flags, layout: flags.layout && layoutNamed(flags.layout) });
        requireLedger(command);
        return withStore(command, async ({ database }) => {
          yieldToDeposits();
          const options = await readOptionsOf(database, given);
          return reconcileNotifications(database, file, options, fileObserver, (summary, pages) =>
            printResult(summary, { columns: COLUMNS, brief: BRIEF, totals: [], pages }, flags.format),
          );
        });
      },
    );
}
