import { type Command, InvalidArgumentError, Option } from 'commander';
import { programNumber } from '../../features/accounts/account-fields';
import { DETAIL_NAMES } from '../../features/accounts/customer';
import { LIMIT_NAMES } from '../../features/accounts/limit-fields';
import { listPrograms, PAYMENT_TYPES, type ProgramView } from '../../features/accounts/programs';
import { LIMITS_PER, PROGRAM_STATUSES } from '../../ledger/model';
import { formatDollars } from '../../ledger/money';
import { InputError } from '../../platform/errors';
import { checkedAction } from './checked-action';
import { limitOptions, NONE } from './limit-options';
import { checked, example, formatOption } from './options';
import { printList } from './print-list';
import { printFields, printJson } from './terminal';
import { withStore } from '../../cli/with-store';

function paymentTypes(text: string): number[] | typeof NONE {
  if (text === 'all') return NONE;
  return text.split(',').map((word) => {
    const type = Object.entries(PAYMENT_TYPES).find((pair) =>
      pair.map(String).includes(word.trim().toLowerCase()),
    );
    if (!type)
      throw new InvalidArgumentError(
        `The types are ${Object.keys(PAYMENT_TYPES).join(', ')}, their numbers, or all.`,
      );
    return type[1];
  });
}

function customerFields(text: string): string[] {
  const names = text.split(',').map((word) => word.trim().toLowerCase());
  if (names.join() === 'none') return [];
  if (names.join() === 'all') return DETAIL_NAMES;
  if (names.some((name) => !DETAIL_NAMES.some((known) => known === name)))
    throw new InvalidArgumentError(`The fields are ${DETAIL_NAMES.join(', ')}; or all, or none.`);
  return names;
}

function show(program: ProgramView, format: string): void {
  if (format === 'json') return printJson(program);
  const readable = Object.entries(program).map(([name, value]) => [
    name.replace(/_cents$/, ''),
    value === null
      ? name === 'payment_types'
        ? 'all'
        : 'no limit'
      : name.endsWith('_cents')
        ? formatDollars(Number(value))
        : value,
  ]);
  printFields({
    ...(Object.fromEntries(readable) as object),
    customer_fields: program.customer_fields.join() || 'none',
  });
}

export function register(gdn: Command): void {
  const programs = gdn
    .command('programs')
    .description('set up programs and their limits')
    .addHelpText('after', example('gdn programs list'));

  const all = [
    ...limitOptions(NONE),
    [
      'status',
      new Option('--status <status>', 'a blocked program declines every Auth').choices(PROGRAM_STATUSES),
    ],
    [
      'limits_per',
      new Option(
        '--limits-per <whom>',
        "count a customer's accounts together (the default), or each alone",
      ).choices(LIMITS_PER),
    ],
    [
      'payment_types',
      new Option('--payment-types <list>', 'such as cash,barcode; or "all"').argParser(paymentTypes),
    ],
    [
      'show_balance',
      new Option('--show-balance', "give Balance in Green Dot's answers, where this ledger holds it"),
    ],
    ['show_balance', new Option('--no-show-balance', 'leave it out (the default)')],
    [
      'customer_fields',
      new Option(
        '--customer-fields <list>',
        `also send Green Dot some of ${DETAIL_NAMES.join()}; or "all", or "none" (the default)`,
      ).argParser(customerFields),
    ],
  ] as const;
  const set = programs.command('set <number>').description('add a program, or change only what is given');
  for (const [, option] of all) set.addOption(option);
  set
    .addOption(formatOption(['table', 'json']))
    .addHelpText(
      'after',
      example('gdn programs set 451062 --min 20 --max 500 --daily-count 4 --daily-amount 1500'),
    )
    .action((text: string, given: Record<string, unknown>, command: Command) => {
      const number = checked(programNumber, text, 'the program number');
      const values = all.map(([field, option]) => [field, given[option.attributeName()]]);
      const fields = Object.fromEntries(
        values.map(([field, value]) => [field, value === NONE ? null : value]),
      ) as object;
      const action = checkedAction('program.save', { ...fields, program_number: number });
      return withStore(command, async ({ perform }) =>
        show((await perform(action)).program, String(given.format)),
      );
    });

  programs
    .command('show <number>')
    .description('show one program')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn programs show 1000 --sandbox'))
    .action((number: string, { format }: { format: string }, command: Command) =>
      withStore(command, async ({ database }) => {
        const [program] = await listPrograms(database.knex, number);
        if (!program) throw new InputError(`There is no program ${number}`);
        show(program, format);
      }),
    );

  programs
    .command('list')
    .description('list the programs')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn programs list --format json'))
    .action(({ format }: { format: string }, command: Command) =>
      withStore(command, async ({ database }) => {
        const list = await listPrograms(database.knex);
        const brief = [
          'program_number',
          'status',
          ...LIMIT_NAMES.map((field) => field.replace(/_cents$/, '_usd')),
          'limits_per',
        ];
        await printList(list, brief, format);
      }),
    );
}
