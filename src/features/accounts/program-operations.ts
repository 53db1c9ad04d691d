import { z } from 'zod';
import { formatDollars } from '../../ledger/money';
import { apiNames, commandGroup, operation } from '../../operations/declare';
import { firstPage, pageOf, PAGING } from '../../operations/paging';
import { InputError, NotFound } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { fieldLines } from '../../platform/text';
import { programNumber } from './account-fields';
import { DETAIL_NAMES } from './customer';
import { LIMIT_NAMES } from './limit-fields';
import { limitFlags } from './limit-flags';
import {
  listPrograms,
  PAYMENT_TYPES,
  PROGRAM_FIELDS,
  PROGRAM_VIEW,
  type ProgramView,
  saveProgram,
} from './programs';

function paymentTypes(text: string): number[] | null {
  if (text === 'all') return null;
  return text.split(',').map((word) => {
    const type = Object.entries(PAYMENT_TYPES).find((pair) =>
      pair.map(String).includes(word.trim().toLowerCase()),
    );
    if (!type)
      throw new InputError(`The types are ${Object.keys(PAYMENT_TYPES).join(', ')}, their numbers, or all.`);
    return type[1];
  });
}

function customerFields(text: string): string[] {
  const names = text.split(',').map((word) => word.trim().toLowerCase());
  if (names.join() === 'none') return [];
  if (names.join() === 'all') return DETAIL_NAMES;
  if (names.some((name) => !DETAIL_NAMES.some((known) => known === name)))
    throw new InputError(`The fields are ${DETAIL_NAMES.join(', ')}; or all, or none.`);
  return names;
}

function describeProgram(program: ProgramView): string[] {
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
  return fieldLines({
    ...(Object.fromEntries(readable) as object),
    customer_fields: program.customer_fields.join() || 'none',
    ...(program.stand_in_max_cents === null && { stand_in_max: 'none' }),
  });
}

export const programCommands = commandGroup('programs', 'Set up programs and their limits');

export const setProgram = operation({
  name: 'program.save',
  summary: 'Add a program, or change only the fields that are given',
  schema: PROGRAM_FIELDS.extend({ program_number: programNumber }),
  permission: 'admin',
  run: (fields, { store, act }) => saveProgram(store.database, fields.program_number, fields, act()),
  http: {
    route: 'PUT /programs/{number}',
    summary: 'Add a program, or change the fields that are given; null lifts a limit',
    mayRepeatPath: true,
    reply: { schema: PROGRAM_VIEW, from: ({ program }) => program },
    isCreated: ({ added }) => added,
  },
  cli: {
    command: 'programs set <number>',
    examples: ['gdn programs set 451062 --min 20 --max 500 --daily-count 4 --daily-amount 1500'],
    flags: {
      ...limitFlags(),
      status: { help: 'a blocked program declines every Auth' },
      limits_per: { flag: '--limits-per <whom>' },
      accounts_from: { flag: '--accounts-from <source>' },
      stand_in_max_cents: {
        words: { none: null },
        help: 'while the core is down, what an account that it last approved may deposit in a day, or "none" (the default)',
      },
      payment_types: {
        flag: '--payment-types <list>',
        help: 'such as cash,barcode; or "all"',
        parse: paymentTypes,
      },
      show_balance: { help: "give Balance in Green Dot's answers, where this ledger holds it" },
      customer_fields: {
        flag: '--customer-fields <list>',
        help: `also send Green Dot some of ${DETAIL_NAMES.join()}; or "all", or "none" (the default)`,
        parse: customerFields,
      },
    },
    otherFlags: { '--no-show-balance': 'leave Balance out (the default)' },
    json: ({ program }) => program,
    say: ({ program }) => describeProgram(program),
  },
});

export const getProgram = operation({
  name: 'program.get',
  summary: 'Show a program',
  schema: z.strictObject({ program_number: programNumber }),
  permission: 'read',
  output: PROGRAM_VIEW,
  async run({ program_number }, { store }) {
    const [program] = await listPrograms(store.database.knex, program_number);
    if (!program) throw new NotFound('There is no such program');
    return program;
  },
  http: 'GET /programs/{number}',
  cli: {
    command: 'programs show <number>',
    examples: ['gdn programs show 1000 --sandbox'],
    say: describeProgram,
  },
});

export const getPrograms = operation({
  name: 'programs.list',
  summary: 'List the programs',
  schema: z.strictObject(PAGING),
  permission: 'read',
  output: pageOf(PROGRAM_VIEW),
  async run({ after, limit }, { store }) {
    const programs = await listPrograms(store.database.knex);
    const start = programs.findIndex((program) => program.program_number === after) + 1;
    if (after !== undefined && start === 0)
      throw new InvalidFields([{ field: 'after', problem: 'is not a cursor of this list' }]);
    return firstPage(programs.slice(start), limit, (program) => program.program_number);
  },
  http: 'GET /programs',
  cli: {
    command: 'programs list',
    allPages: true,
    json: ({ data }) => data,
    columns: [
      'program_number',
      'status',
      ...LIMIT_NAMES.map((field) => field.replace(/_cents$/, '_usd')),
      'limits_per',
    ],
  },
});

export const programNames = apiNames({ Program: PROGRAM_VIEW });
