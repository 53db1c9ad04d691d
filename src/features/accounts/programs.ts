import type { Knex } from 'knex';
import { z } from 'zod';
import { ownLimitsOf } from '../../ledger/admission';
import type { Act } from '../../ledger/decision';
import { ACCOUNT_SOURCES, type Limits, LIMITS_PER, type Program, PROGRAM_STATUSES } from '../../ledger/model';
import { InvalidFields } from '../../platform/invalid-fields';
import { cents, oneOf } from '../../platform/schemas';
import { auditedWrite } from '../../store/audited-write';
import type { Database, Transaction } from '../../store/database';
import { PROGRAMS } from '../../store/tables';
import { programNumber } from './account-fields';
import { DETAIL_NAMES, detailsIn } from './customer';
import { LIMIT_FIELDS, LIMIT_PAIRS, type LimitName, LIMITS, rangeProblem } from './limit-fields';
import { ownLimitsIn, programsNumbered } from './queries';
import { lockProfiles } from './save-accounts';

/** Green Dot's `PaymentType` values. */
export const PAYMENT_TYPES = {
  cash: 1,
  check: 2,
  moneypak: 3,
  barcode: 7,
  direct_deposit: 8,
  mrdc: 9,
} as const;

/** A program as the API and the command line show it. Null is no limit. */
export const PROGRAM_VIEW = z.strictObject({
  program_number: programNumber,
  status: oneOf(PROGRAM_STATUSES),
  ...LIMIT_FIELDS,
  limits_per: oneOf(LIMITS_PER).describe(
    "With customer, the default, all of a customer's accounts in the program count together.",
  ),
  payment_types: z
    .array(z.literal(Object.values(PAYMENT_TYPES), 'must be 1, 2, 3, 7, 8 or 9'))
    .min(1, 'is empty')
    .nullable(),
  show_balance: z
    .boolean('must be true or false')
    .describe(
      "True gives Balance in Green Dot's answers. Set it only if this ledger holds the whole balance.",
    ),
  customer_fields: z
    .array(oneOf(DETAIL_NAMES), 'must be a list')
    .describe(
      "What Green Dot's answers have beyond the reference, the names, the zip code and the SSN's last four. None by default.",
    ),
  accounts_from: oneOf(ACCOUNT_SOURCES).describe(
    'With core, the decision hook gives the account of each Auth, and nothing is imported.',
  ),
  stand_in_max_cents: cents(0)
    .nullable()
    .describe(
      'While the core is down, an account that it last approved may deposit this much in a day. Null, the default, is nothing.',
    ),
});

export const PROGRAM_FIELDS = PROGRAM_VIEW.partial();

export type ProgramView = z.output<typeof PROGRAM_VIEW>;

const updatePrograms = PROGRAMS.updater('number', [
  'status',
  'limitsPer',
  'paymentTypes',
  'balance',
  'customerFields',
  'accountsFrom',
  'standInMaxCents',
  ...Object.values(LIMITS),
]);

function viewOf(program: Program): ProgramView {
  return {
    program_number: program.number,
    status: program.status,
    ...(Object.fromEntries(LIMIT_PAIRS.map(([name, field]) => [name, program[field]])) as Pick<
      ProgramView,
      LimitName
    >),
    limits_per: program.limitsPer,
    payment_types: (program.paymentTypes?.split(',').map(Number) ?? null) as ProgramView['payment_types'],
    show_balance: program.balance === 'shown',
    customer_fields: detailsIn(program.customerFields),
    accounts_from: program.accountsFrom,
    stand_in_max_cents: program.standInMaxCents,
  };
}

/** What the view leaves out takes its default. */
function programOf(number: string, view: Partial<ProgramView>): Program {
  return {
    number,
    status: view.status ?? 'active',
    ...(Object.fromEntries(LIMIT_PAIRS.map(([name, field]) => [field, view[name] ?? null])) as Pick<
      Program,
      keyof Limits
    >),
    limitsPer: view.limits_per ?? 'customer',
    paymentTypes: view.payment_types ? [...new Set(view.payment_types)].sort().join(',') : null,
    balance: view.show_balance ? 'shown' : 'hidden',
    customerFields: DETAIL_NAMES.filter((name) => view.customer_fields?.includes(name)).join(),
    accountsFrom: view.accounts_from ?? 'import',
    standInMaxCents: view.stand_in_max_cents ?? null,
  };
}

export async function listPrograms(knex: Knex, number?: string): Promise<ProgramView[]> {
  return (await programsNumbered(knex, number)).map(viewOf);
}

/** An account that has only one end of the range as its own takes the other from its program. */
async function accountsRangeProblem(transaction: Transaction, program: Program): Promise<string | null> {
  await lockProfiles(transaction);
  for (const { reference, ownLimits } of await ownLimitsIn(transaction.knex, program.number)) {
    const problem = rangeProblem({ ...program, ...ownLimitsOf({ ownLimits }) });
    if (problem) return `${problem} for account ${reference}, which has its own limits`;
  }
  return null;
}

/** Adds a program, or changes just the fields that are given. */
export function saveProgram(
  database: Database,
  number: string,
  fields: Partial<ProgramView>,
  act: Act,
): Promise<{ program: ProgramView; added: boolean }> {
  return auditedWrite(database, act, async (transaction, record) => {
    await transaction.lock([`program:${number}`]);
    const [before] = await listPrograms(transaction.knex, number);
    const given = Object.entries(fields).filter(([, value]) => (value as unknown) !== undefined);
    const row = programOf(number, { ...before, ...Object.fromEntries(given) });
    const isRangeNew = row.minCents !== before?.min_cents || row.maxCents !== before.max_cents;
    const problem = isRangeNew && (rangeProblem(row) ?? (await accountsRangeProblem(transaction, row)));
    if (problem)
      throw new InvalidFields([
        { field: fields.min_cents === undefined ? 'max_cents' : 'min_cents', problem },
      ]);

    const program = viewOf(row);
    const changed = Object.entries(program).filter(
      ([name, value]) => String(value) !== String(before?.[name as keyof ProgramView] ?? null),
    );
    if (changed.length > 0) {
      const after = Object.fromEntries(changed);
      const was = before && Object.fromEntries(Object.entries(before).filter(([name]) => name in after));
      record({
        action: before ? 'program.update' : 'program.add',
        subject: number,
        detail: after,
        before: was ?? null,
        after,
      });
      await transaction.save(before ? updatePrograms([row]) : PROGRAMS.insert([row]));
    }
    return { program, added: !before };
  });
}
