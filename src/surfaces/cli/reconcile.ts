import { type Command, Option } from 'commander';
import { listPrograms } from '../../features/accounts/programs';
import type { ReconcileOptions, ReconcileSummary } from '../../features/settlement/reconcile';
import { SETTLEMENT_COLUMNS } from '../../features/settlement/settlement-file';
import type { Sheet } from '../../reports/sheet';
import { type Format, FORMATS, writeSheet } from '../../reports/write-sheet';
import { formatDollars } from '../../ledger/money';
import { count } from '../../platform/text';
import { checkedAction } from './checked-action';
import { date, example, formatOption, whole } from './options';
import { addFileOptions, fileFieldsOf, type FileFlags } from './file-options';
import { printJsonWith } from './print-list';
import { accountOfFile } from '../../operations/files';
import { markFailed, print, printStream, say } from './terminal';
import { withStore } from '../../cli/with-store';

interface Flags extends FileFlags, Pick<ReconcileOptions, 'from' | 'to' | 'program'> {
  date?: string;
  replaces?: number[] | 'none';
  format: Format;
}

function fileIds(text: string, earlier: number[] | 'none' = []): number[] | 'none' {
  return text === 'none' ? text : [...(earlier === 'none' ? [] : earlier), whole(text)];
}

function standing(
  { file_id: id, recorded, replaces }: ReconcileSummary,
  dryRun: boolean | undefined,
): string {
  const replacing =
    replaces.length > 0
      ? ` ${dryRun ? 'It would replace' : 'It replaces'} file ${replaces.join(' and ')}.`
      : '';
  if (dryRun) return `Dry run: nothing was written.${replacing}`;
  return `${recorded ? 'Recorded as' : 'Already on record as'} settlement file ${id}.${replacing}`;
}

function bridge(summary: ReconcileSummary): string {
  const { dates, rows, agreed, finding_count: findings, open_count: open, cleared_count: cleared } = summary;
  const span =
    dates.length > 2
      ? `${count(dates.length, 'date')}, ${dates[0]} to ${dates.at(-1)}`
      : dates.join(' and ') || 'no date (nothing matched: give --date)';
  const line = (cents: number, label: string) => `${formatDollars(cents).padStart(18)}  ${label}`;
  return [
    line(summary.ledger_cents, `our net for ${span}`),
    line(summary.timing_cents, 'in other files, of other dates, in transit or written off'),
    line(0 - summary.difference_cents, 'findings'),
    ...(summary.unexplained_cents === 0
      ? []
      : [
          line(
            -summary.unexplained_cents,
            "UNEXPLAINED: the lines on record do not come to the file's total; run gdn verify",
          ),
        ]),
    line(summary.file_cents, `their file, before ${formatDollars(summary.fee_cents)} of fees`),
    '',
    `${count(rows, 'row')}, ${agreed.toLocaleString('en-US')} in agreement; ${count(findings, 'finding')}, ${open} open${cleared > 0 ? `; ${count(cleared, 'earlier exception')} closed` : ''}.`,
  ].join('\n');
}

export function register(gdn: Command): void {
  addFileOptions(gdn.command('reconcile <file>'), SETTLEMENT_COLUMNS)
    .description("compare Green Dot's settlement file with the ledger; each finding becomes an exception")
    .option(
      '--date <date>',
      'the business date that the file is for (default: the dates of most of its matched rows)',
      date,
    )
    .addOption(
      new Option('--from <date>', 'with --to: the dates of a file that covers several')
        .argParser(date)
        .conflicts('date'),
    )
    .addOption(new Option('--to <date>', 'the last of those dates').argParser(date).conflicts('date'))
    .option(
      '--replaces <id>',
      'the file that this one corrects, or "none" (default: one of the same date that has most of its rows)',
      fileIds,
    )
    .option('--program <number>', 'the file is for this program only')
    .option('--dry-run', 'show the findings, and write nothing')
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn reconcile settlement.csv --date 2026-03-02 --map "amount=Txn Amount"'))
    .action((file: string, flags: Flags, command: Command) => {
      const { format, dryRun, date, from, to, program, replaces } = flags;
      const action = checkedAction('settlement.reconcile', {
        ...fileFieldsOf(file, flags),
        date,
        from,
        to,
        program,
        replaces: replaces === 'none' ? [] : replaces,
      });
      async function onFindings(summary: ReconcileSummary, findings: Sheet): Promise<void> {
        if (summary.open_count > 0 || summary.unexplained_cents !== 0) markFailed();
        if (format === 'json')
          return printJsonWith(`"summary": ${JSON.stringify(summary)}`, 'findings', findings);
        if (format !== 'table' || summary.finding_count > 0) await printStream(writeSheet(findings, format));
        (format === 'table' ? print : say)(
          `\n${bridge(summary)}\n${accountOfFile(summary)}\n${standing(summary, dryRun)}`,
        );
        if (summary.open_count > 0 && !dryRun) say('To see what to do about one: gdn exceptions show ID');
      }
      return withStore(command, async ({ database, shared, calendar, clock, perform }) => {
        const first = from ?? date;
        if (first && first > calendar.businessDate(clock()))
          say(`warning: ${first} is in the future, so this file covers no deposit of it`);
        if (program !== undefined && (await listPrograms(database.knex, program)).length === 0)
          say(
            'warning: there is no such program, so this file covers no deposit; gdn programs list shows them',
          );
        await perform({ ...action, grace_ms: shared.graceMs }, { onFindings });
      });
    });
}
