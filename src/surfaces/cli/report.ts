import { type Command, Option } from 'commander';
import { catchUpAlerts } from '../../features/monitoring/monitor';
import { REPORT_FILTER, STATUSES } from '../../reports/queries';
import { REPORT_NAMES, type ReportName, reportNamed, REPORTS } from '../../reports/catalog';
import { reportSheet } from '../../reports/sheet';
import { type Format, FORMATS, writeSheet } from '../../reports/write-sheet';
import { HOLD_STATES } from '../../ledger/model';
import { monitoringRulesOf } from '../../service/settings';
import { asUsage, checked, date, dollars, example, formatOption } from './options';
import { print, printStream, UsageError } from './terminal';
import { withStore, yieldToDeposits } from '../../cli/with-store';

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
  return withStore(command, async (context) => {
    if (name === 'cash-alerts')
      await catchUpAlerts({ ...context, rules: monitoringRulesOf(context.settings) });
    yieldToDeposits();
    const today = { ...context, glAccounts: context.settings.GDN_GL_ACCOUNTS, isCompliance: true };
    const sheet = await reportSheet(context.database, today, name, filter).catch(asUsage);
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
    .option('--customer-reference <reference>', "for balances and cash-alerts: only this customer's")
    .option('--store <store>', "for holds and cash-alerts: only this store's")
    .option('--payment-type <number>', 'for holds: only this PaymentType')
    .addOption(new Option('--state <state>', 'only holds in this state').choices(HOLD_STATES))
    .addOption(
      new Option('--status <status>', 'only exceptions, differences or alerts with this status').choices(
        STATUSES,
      ),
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
        options: Look & {
          customerReference?: string;
          paymentType?: string;
          asOf?: string;
          threshold?: number;
        },
        command: Command,
      ) => {
        if (given === undefined)
          return print(REPORT_NAMES.map((name) => `${name.padEnd(18)}${REPORTS[name].summary}`).join('\n'));
        const name = reportNamed(given);
        if (!name)
          throw new UsageError(`There is no report ${given}. The reports: ${REPORT_NAMES.join(', ')}`);
        await printReport(
          command,
          name,
          {
            ...options,
            customer_reference: options.customerReference,
            payment_type: options.paymentType,
            as_of: options.asOf,
            threshold_cents: options.threshold,
          },
          options,
        );
      },
    );
}
