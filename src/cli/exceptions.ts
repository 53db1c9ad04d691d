import { Argument, type Command, Option } from 'commander';
import { Refusal } from '../finance/refusals';
import type { ReportRow } from '../finance/reports';
import { RESOLUTION, resolveException } from '../finance/resolve';
import { type Format, FORMATS } from '../finance/write-sheet';
import { RESOLUTIONS } from '../ledger/exceptions';
import type { Database } from '../store/database';
import { checked, example, formatOption, signedDollars, whole } from './options';
import { printReport } from './report';
import { printFields, printJson } from './terminal';
import { withStore } from './with-store';

async function show({ knex }: Database, id: number, format: string): Promise<void> {
  const row = await knex('report_exceptions').where({ id }).first<ReportRow | undefined>();
  if (!row) throw new Refusal('no_such_exception');
  if (format === 'json') printJson(row);
  else printFields(Object.fromEntries(Object.entries(row).filter(([column]) => !column.endsWith('_cents'))));
}

export function register(gdn: Command): void {
  const exceptions = gdn
    .command('exceptions')
    .description('see and resolve what finance must settle with Green Dot')
    .addHelpText('after', example('gdn exceptions list'));

  exceptions
    .command('list')
    .description('list the open exceptions')
    .addOption(new Option('--status <status>').choices(['open', 'resolved', 'all']).default('open'))
    .option('--wide', 'show every column, with what to do')
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn exceptions list --status all --format csv'))
    .action((options: { status: string; format: Format; wide?: boolean }, command: Command) =>
      printReport(command, 'exceptions', options.status === 'all' ? {} : { status: options.status }, options),
    );

  exceptions
    .command('show')
    .argument('<id>', "the exception's number", whole)
    .description('show one exception, and what to do about it')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn exceptions show 12'))
    .action((id: number, { format }: { format: string }, command: Command) =>
      withStore(command, ({ database }) => show(database, id, format)),
    );

  exceptions
    .command('resolve')
    .argument('<id>', "the exception's number", whole)
    .addArgument(new Argument('<resolution>', 'what to do').choices(RESOLUTIONS))
    .description('post the missing credit, reverse the deposit, write off the difference, or dismiss')
    .requiredOption('--note <text>', 'why; it is kept, and audited')
    .option('--account <reference>', 'the account to credit, where the exception names none')
    .option('--amount <dollars>', "for a credit or write-off, in place of the exception's own", signedDollars)
    .addOption(formatOption(['table', 'json']))
    .addHelpText(
      'after',
      example('gdn exceptions resolve 12 credit --note "In the settlement file of March 3"'),
    )
    .action(
      (
        id: number,
        resolution: string,
        options: { note: string; account?: string; amount?: number; format: string },
        command: Command,
      ) => {
        const given = checked(RESOLUTION, {
          resolution,
          note: options.note,
          account_reference: options.account,
          amount_cents: options.amount,
        });
        return withStore(command, async (context) => {
          await resolveException(context, id, given, context.act());
          await show(context.database, id, options.format);
        });
      },
    );
}
