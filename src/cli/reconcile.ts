import { type Command, InvalidArgumentError } from 'commander';
import { reconcile, type ReconcileOptions, type ReconcileSummary } from '../finance/reconcile/reconcile';
import { SETTLEMENT_COLUMNS } from '../finance/reconcile/settlement-file';
import type { Sheet } from '../finance/sheet';
import { type Format, FORMATS, writeSheet } from '../finance/write-sheet';
import { formatDollars } from '../ledger/money';
import { count } from '../support/text';
import { date, dateOrderOption, example, formatOption } from './options';
import { fileObserver, markFailed, print, printStream, say } from './terminal';
import { withStore } from './with-store';

function mapping(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const pairs = text.split(/,(?=\s*\w+\s*=)/).map((pair) => {
    const [, ours = '', theirs = ''] = /^\s*(\w+)\s*=(.+)$/.exec(pair) ?? [];
    if (!SETTLEMENT_COLUMNS.some((column) => column === ours))
      throw new InvalidArgumentError(
        `Write ours=theirs, where ours is one of ${SETTLEMENT_COLUMNS.join(', ')}.`,
      );
    return [ours, theirs] as const;
  });
  return { ...earlier, ...Object.fromEntries(pairs) };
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
    line(summary.timing_cents, 'timing: in this file but of other dates, less the opposite'),
    line(0 - summary.difference_cents, 'findings'),
    ...(summary.unexplained_cents === 0
      ? []
      : [
          line(
            -summary.unexplained_cents,
            'UNEXPLAINED: run gdn verify, and reconcile again once the date has ended',
          ),
        ]),
    line(summary.file_cents, `their file, before ${formatDollars(summary.fee_cents)} of fees`),
    '',
    `${count(rows, 'row')}, ${agreed.toLocaleString('en-US')} in agreement; ${count(findings, 'finding')}, ${open} open${cleared > 0 ? `; ${count(cleared, 'earlier exception')} cleared` : ''}.`,
  ].join('\n');
}

async function* asJson(summary: ReconcileSummary, findings: Sheet): AsyncGenerator<string> {
  yield `{"summary": ${JSON.stringify(summary)},\n"findings": `;
  yield* writeSheet(findings, 'json');
  yield '}\n';
}

export function register(gdn: Command): void {
  gdn
    .command('reconcile <file>')
    .description("compare Green Dot's settlement file with the ledger; each finding becomes an exception")
    .option(
      '--date <date>',
      'the business date that the file is for (default: the dates of its matched rows)',
      date,
    )
    .option('--program <number>', 'the file is for this program only')
    .option(
      '--map <ours=theirs>',
      `the file's heading for one of: ${SETTLEMENT_COLUMNS.join(', ')}; may be repeated`,
      mapping,
    )
    .addOption(dateOrderOption())
    .option('--dry-run', 'show the findings, and write nothing')
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn reconcile settlement.csv --date 2026-03-02 --map "amount=Txn Amount"'))
    .action((file: string, options: ReconcileOptions & { format: Format }, command: Command) =>
      withStore(command, (context) =>
        reconcile(
          { ...context, store: context, observer: fileObserver },
          file,
          options,
          async (summary, findings) => {
            const { format } = options;
            if (summary.open_count > 0 || summary.unexplained_cents !== 0) markFailed();
            if (format === 'json') return printStream(asJson(summary, findings));
            if (format !== 'table' || summary.finding_count > 0)
              await printStream(writeSheet(findings, format));
            (format === 'table' ? print : say)(`\n${bridge(summary)}`);
            if (summary.open_count > 0 && !options.dryRun)
              say('To see what to do about one: gdn exceptions show ID');
          },
        ),
      ),
    );
}
