import type { Command } from 'commander';
import { withStore } from '../../cli/with-store';
import { formatDollars } from '../../ledger/money';
import { accountOfFile, fileFlags, REPLACES_FLAG } from '../../operations/files';
import { InputError, messageOf } from '../../platform/errors';
import { withoutNumbers } from '../../platform/keys/redact';
import { count } from '../../platform/text';
import type { Sheet } from '../../reports/sheet';
import { type Format, FORMATS, writeSheet } from '../../reports/write-sheet';
import { addFields, asHelp } from '../../surfaces/cli/operation-command';
import { example, formatOption } from '../../surfaces/cli/options';
import { printJsonWith } from '../../surfaces/cli/print-list';
import { inFlags, markFailed, print, printJson, printStream, say } from '../../surfaces/cli/terminal';
import { listPrograms } from '../accounts/programs';
import { reconcileFile } from './operations';
import type { ReconcileSummary } from './reconcile';
import { SETTLEMENT_COLUMNS } from './settlement-file';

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
  const command = gdn.command('reconcile').description(asHelp(reconcileFile.summary));
  const readInput = addFields(command, reconcileFile, {
    command: 'reconcile <file>',
    flags: {
      ...fileFlags(SETTLEMENT_COLUMNS),
      name: false,
      grace_ms: false,
      replaces: REPLACES_FLAG,
    },
  });
  command
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn reconcile settlement.csv --date 2026-03-02 --map "amount=Txn Amount"'))
    .action(async () => {
      const { format } = command.opts<{ format: Format }>();
      /** Exit 1 is a finding or a failure, so the JSON says which. */
      const failed = (error: unknown): never => {
        const message = error instanceof InputError ? inFlags(error.text) : messageOf(error);
        if (format === 'json') printJson({ status: 'failed', error: withoutNumbers(message) });
        throw error;
      };
      const input = await readInput().catch(failed);
      const { dry_run: dryRun, date, from, program } = input;
      async function onFindings(summary: ReconcileSummary, findings: Sheet): Promise<void> {
        const status = summary.open_count > 0 || summary.unexplained_cents !== 0 ? 'findings' : 'agreed';
        if (status === 'findings') markFailed();
        if (format === 'json')
          return printJsonWith(
            `"status": "${status}", "summary": ${JSON.stringify(summary)}`,
            'findings',
            findings,
          );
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
        await perform({ ...input, type: 'settlement.reconcile', grace_ms: shared.graceMs }, { onFindings });
      }).catch(failed);
    });
}
