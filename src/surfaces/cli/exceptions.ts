import { Argument, type Command, Option } from 'commander';
import { Refusal } from '../../operations/refusals';
import { otherOpenExceptions } from '../../features/settlement/queries';
import { showException } from '../../features/settlement/show-exception';
import { type Format, FORMATS } from '../../reports/write-sheet';
import { RESOLUTIONS } from '../../ledger/exceptions';
import type { Store } from '../../store/store';
import { printable } from '../../platform/text';
import type { GlobalOptions } from '../../cli/environment';
import { checkedAction } from './checked-action';
import { date, example, formatOption, signedDollars, whole } from './options';
import { printReport } from './report';
import { print, printJson, printRow, say } from './terminal';
import { type Context, withStore } from '../../cli/with-store';

async function show(
  { database, calendar, clock }: Store & Context,
  id: number,
  command: Command,
): Promise<void> {
  const { format, sandbox, envFile } = command.optsWithGlobals<GlobalOptions & { format: string }>();
  const exception = await showException(database, calendar, id, clock());
  if (!exception) throw new Refusal('no_such_exception');
  // Pasted as it is, the command must reach this same ledger.
  const flags =
    (sandbox ? ' --sandbox' : '') +
    (envFile === undefined ? '' : ` --env-file '${envFile.replaceAll("'", "'\\''")}'`);
  const resolutions = exception.resolutions.map((offer) => ({ ...offer, command: offer.command + flags }));
  if (format === 'json') return printJson({ ...exception, resolutions });

  printRow({ ...exception, resolutions: null, ...(exception.status === 'resolved' && { advice: null }) });
  resolutions.forEach(({ resolution, effect, command: line }, index) =>
    print(`\n${index === 0 ? 'Advised' : 'Or'}: ${resolution}. ${printable(effect)}\n  ${printable(line)}`),
  );
  for (const other of await otherOpenExceptions(database.knex, id))
    say(`\nThis deposit also has open exception ${other}.`);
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
    .option('--from <date>', 'the first date that it concerns, or on which it was opened', date)
    .option('--to <date>', 'the last such date', date)
    .option('--wide', 'show every column, with what to do')
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn exceptions list --status all --format csv'))
    .action((options: { status: string; format: Format; wide?: boolean }, command: Command) =>
      printReport(
        command,
        'exceptions',
        { ...options, status: options.status === 'all' ? undefined : options.status },
        options,
      ),
    );

  exceptions
    .command('show')
    .argument('<id>', "the exception's number", whole)
    .description("show one exception: both sides' figures, and the resolutions that fit it now")
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn exceptions show 12'))
    .action((id: number, _options, command: Command) =>
      withStore(command, (context) => show(context, id, command)),
    );

  exceptions
    .command('resolve')
    .argument('<id>', "the exception's number", whole)
    .addArgument(new Argument('<resolution>', 'what to do').choices(RESOLUTIONS))
    .description('credit, reverse, write off or dismiss, as gdn exceptions show offers')
    .requiredOption('--note <text>', 'why; it is kept, and audited')
    .option('--account <reference>', 'the account to credit, where the exception names none')
    .option('--amount <dollars>', 'a part of the amount that is offered', signedDollars)
    .option('--seen <tag>', 'as gdn exceptions show gave it; refuses if the deposit has changed since')
    .option('--from-core', 'for a reversal that the balance cannot bear: charge it to your core')
    .addOption(formatOption(['table', 'json']))
    .addHelpText(
      'after',
      example('gdn exceptions resolve 12 credit --note "In the settlement file of March 3"'),
    )
    .action(
      (
        id: number,
        resolution: string,
        options: { note: string; account?: string; amount?: number; fromCore?: boolean; seen?: string },
        command: Command,
      ) => {
        const given = checkedAction('exception.resolve', {
          exception_id: id,
          resolution,
          note: options.note,
          account_reference: options.account,
          amount_cents: options.amount,
          from_core: options.fromCore,
          seen: options.seen,
        });
        return withStore(command, async (context) => {
          await context.perform(given);
          await show(context, id, command);
        });
      },
    );

  exceptions
    .command('reopen')
    .argument('<id>', "the exception's number", whole)
    .description('take back a dismissal or a write-off, to resolve the exception another way')
    .requiredOption('--note <text>', 'why; it is audited')
    .option('--undo-write-off', 'needed for one that was written off, since that posts the write-off back')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn exceptions reopen 12 --note "The customer has a receipt"'))
    .action((id: number, options: { note: string; undoWriteOff?: boolean }, command: Command) => {
      const given = checkedAction('exception.reopen', {
        exception_id: id,
        note: options.note,
        undo_write_off: options.undoWriteOff,
      });
      return withStore(command, async (context) => {
        await context.perform(given);
        await show(context, id, command);
      });
    });
}
