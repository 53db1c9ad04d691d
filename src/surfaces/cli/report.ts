/** Makes `gdn report`, and the commands that list a report. */
import { type Command, Option } from 'commander';
import { HOLD_STATES } from '../../ledger/model';
import { snakeCase } from '../../platform/text';
import { type FilterName, FILTERS, REPORT_FILTER } from '../../reports/filters';
import { type Report, statusChoices } from '../../reports/report';
import { reportSheet } from '../../reports/sheet';
import { type Format, FORMATS, writeSheet } from '../../reports/write-sheet';
import { asHelp, type OnLedger } from './operation-command';
import { asUsage, checked, date, dollars, example, formatOption } from './options';
import { print, printStream, UsageError } from './terminal';

const ANY_STATUS = 'all';

const filterOptions = (statuses: string[]): Record<FilterName, Option> => ({
  from: new Option('--from <date>', 'the first business date').argParser(date),
  to: new Option('--to <date>', 'the last business date').argParser(date),
  as_of: new Option('--as-of <date>', 'as at the end of a business date').argParser(date),
  program: new Option('--program <number>', 'only this program'),
  account: new Option('--account <reference>', 'only this account'),
  customer_reference: new Option('--customer-reference <reference>', "only this customer's"),
  store: new Option('--store <store>', "only this store's"),
  payment_type: new Option('--payment-type <number>', 'only this PaymentType'),
  person: new Option('--person <name>', "only this user's or token's"),
  action: new Option('--action <action>', 'only this action'),
  state: new Option('--state <state>', 'only holds in this state').choices(HOLD_STATES),
  status: new Option('--status <status>', 'only rows with this status').choices(statuses),
  threshold_cents: new Option('--threshold <dollars>', "in place of the report's own").argParser(dollars),
});

function addOptions(command: Command, filters: Option[]): Command {
  for (const option of filters) command.addOption(option);
  return command.addOption(formatOption(FORMATS)).option('--wide', 'show every column in the table');
}

function printReport(command: Command, report: Report, onLedger: OnLedger): Promise<void> {
  const { format, wide, threshold, status, ...others } = command.opts<
    { format: Format } & Record<string, unknown>
  >();
  const filter = checked(REPORT_FILTER, {
    ...Object.fromEntries(Object.entries(others).map(([name, value]) => [snakeCase(name), value])),
    threshold_cents: threshold,
    status: status === ANY_STATUS ? undefined : status,
  });
  return onLedger(command, {}, async (_, { database, reader, yieldToDeposits }) => {
    await report.refresh?.(database, reader);
    yieldToDeposits();
    try {
      const sheet = reportSheet(database, reader, report, filter);
      if (wide) sheet.brief = sheet.columns.filter((column) => !column.endsWith('_cents'));
      await printStream(writeSheet(sheet, format));
    } catch (error) {
      asUsage(error);
    }
  });
}

/** `group` is the command that the first word of the report's `cli` names. */
export function addList(group: Command, report: Report, onLedger: OnLedger): void {
  if (!report.cli) return;
  const { command: words, summary, status } = report.cli;
  const options = filterOptions([...statusChoices(report), ANY_STATUS]);
  if (status) options.status.default(status);
  const command = group.command(words.split(' ').at(-1) ?? '').description(asHelp(summary));
  addOptions(
    command,
    report.filters.map((name) => options[name]),
  )
    .addHelpText('after', example(`gdn ${words} --format csv`))
    .action(() => printReport(command, report, onLedger));
}

export function addReportCommand(gdn: Command, reports: Report[], onLedger: OnLedger): void {
  const command = gdn.command('report [name]').description('print a report; without a name, list them');
  const options = filterOptions(statusChoices(...reports));
  addOptions(
    command,
    FILTERS.map((name) => options[name]),
  )
    .addHelpText(
      'after',
      example(
        'gdn report holds --sandbox',
        'gdn report settlement --from 2026-03-01 --to 2026-03-31 --format csv > march.csv',
      ),
    )
    .action(async (given: string | undefined) => {
      if (given === undefined)
        return print(reports.map(({ name, summary }) => `${name.padEnd(17)} ${summary}`).join('\n'));
      const report = reports.find(({ name }) => name === given);
      if (!report)
        throw new UsageError(
          `There is no report ${given}. The reports: ${reports.map(({ name }) => name).join(', ')}`,
        );
      await printReport(command, report, onLedger);
    });
}
