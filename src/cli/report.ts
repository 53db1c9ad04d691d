import { type Command, Option } from 'commander';
import { REPORT_FILTER } from '../finance/report-query';
import { REPORT_NAMES, type ReportName, reportNamed, REPORTS } from '../finance/reports';
import { reportSheet } from '../finance/sheet';
import { type Format, FORMATS, writeSheet } from '../finance/write-sheet';
import { HOLD_STATES } from '../ledger/model';
import { InvalidFields } from '../support/invalid-fields';
import { checked, date, dollars, example, flagOf, formatOption } from './options';
import { print, printStream, UsageError } from './terminal';
import { withStore, yieldToDeposits } from './with-store';

interface Look {
  format: Format;
  wide?: boolean;
}

export function printReport(
  command: Command,
  name: ReportName,
  given: object,
  { format, wide }: Look,
): Promise<void> {
  const filter = checked(REPORT_FILTER, given);
  return withStore(command, async ({ database, calendar }) => {
    yieldToDeposits();
    const sheet = await reportSheet(database, calendar, name, filter).catch((error: unknown) => {
      if (!(error instanceof InvalidFields)) throw error;
      throw new UsageError(
        error.problems.map(({ field, problem }) => `${flagOf(field)} ${problem}`).join('; '),
      );
    });
    if (wide) sheet.brief = sheet.columns.filter((column) => !column.endsWith('_cents'));
    await printStream(writeSheet(sheet, format));
  });
}

export function register(gdn: Command): void {
  gdn
    .command('report [name]')
    .description('print a report; without a name, list them')
    .option('--from <date>', 'the first business date', date)
    .option('--to <date>', 'the last business date', date)
    .option('--as-of <date>', 'balances as at the end of a business date', date)
    .option('--program <number>', 'only this program')
    .option('--account <reference>', 'only this account')
    .addOption(new Option('--state <state>', 'only holds in this state').choices(HOLD_STATES))
    .addOption(
      new Option('--status <status>', 'only exceptions with this status').choices(['open', 'resolved']),
    )
    .option('--threshold <dollars>', 'for large-cash (default: 10000)', dollars)
    .addOption(formatOption(FORMATS))
    .option('--wide', 'show every column in the table')
    .addHelpText(
      'after',
      example(
        'gdn report holds --sandbox',
        'gdn report settlement --from 2026-03-01 --to 2026-03-31 --format csv > march.csv',
      ),
    )
    .action(
      async (
        given: string | undefined,
        options: Look & { asOf?: string; threshold?: number },
        command: Command,
      ) => {
        if (given === undefined)
          return print(REPORT_NAMES.map((name) => `${name.padEnd(15)}${REPORTS[name].summary}`).join('\n'));
        const name = reportNamed(given);
        if (!name)
          throw new UsageError(`There is no report ${given}. The reports: ${REPORT_NAMES.join(', ')}`);
        await printReport(
          command,
          name,
          { ...options, as_of: options.asOf, threshold_cents: options.threshold },
          options,
        );
      },
    );
}
