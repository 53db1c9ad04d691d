import type { Knex } from 'knex';
import { z } from 'zod';
import type { Act } from '../ledger/commands';
import { type Program, PROGRAM_STATUSES } from '../ledger/model';
import { formatDollars, MAX_CENTS } from '../ledger/money';
import { audit } from '../ledger/records';
import type { Database } from '../store/database';
import { AUDIT, PROGRAMS } from '../store/tables';
import { InvalidFields } from '../support/invalid-fields';
import { oneOf, wholeNumber } from '../support/schemas';
import { programNumber } from './account-fields';

/** Green Dot's `PaymentType` values. */
export const PAYMENT_TYPES = {
  cash: 1,
  check: 2,
  moneypak: 3,
  barcode: 7,
  direct_deposit: 8,
  mrdc: 9,
} as const;

const cents = wholeNumber(0, MAX_CENTS).nullable();
const count = wholeNumber(0, 1_000_000_000).nullable();

/** A program as the API and the command line show it. Null is no limit. */
export const PROGRAM_VIEW = z.strictObject({
  program_number: programNumber,
  status: oneOf(PROGRAM_STATUSES),
  min_cents: cents,
  max_cents: cents,
  max_balance_cents: cents.describe('Counts live holds too.'),
  daily_count: count,
  daily_amount_cents: cents,
  weekly_count: count,
  weekly_amount_cents: cents,
  monthly_count: count,
  monthly_amount_cents: cents,
  payment_types: z
    .array(z.literal(Object.values(PAYMENT_TYPES), 'must be 1, 2, 3, 7, 8 or 9'))
    .min(1, 'is empty')
    .nullable(),
  show_balance: z
    .boolean('must be true or false')
    .describe("False leaves Balance out of Green Dot's answers."),
});

export const PROGRAM_FIELDS = PROGRAM_VIEW.partial();

export type ProgramView = z.output<typeof PROGRAM_VIEW>;

const LIMITS = {
  min_cents: 'minCents',
  max_cents: 'maxCents',
  max_balance_cents: 'maxBalanceCents',
  daily_count: 'dailyCount',
  daily_amount_cents: 'dailyCents',
  weekly_count: 'weeklyCount',
  weekly_amount_cents: 'weeklyCents',
  monthly_count: 'monthlyCount',
  monthly_amount_cents: 'monthlyCents',
} as const;

type Limits = typeof LIMITS;
const LIMIT_PAIRS = Object.entries(LIMITS) as [keyof Limits, Limits[keyof Limits]][];
const updatePrograms = PROGRAMS.updater('number', [
  'status',
  'paymentTypes',
  'balance',
  ...Object.values(LIMITS),
]);

function viewOf(program: Program): ProgramView {
  return {
    program_number: program.number,
    status: program.status,
    ...(Object.fromEntries(LIMIT_PAIRS.map(([name, field]) => [name, program[field]])) as Pick<
      ProgramView,
      keyof Limits
    >),
    payment_types: (program.paymentTypes?.split(',').map(Number) ?? null) as ProgramView['payment_types'],
    show_balance: program.balance === 'shown',
  };
}

/** What the view leaves out takes its default. */
function programOf(number: string, view: Partial<ProgramView>): Program {
  return {
    number,
    status: view.status ?? 'active',
    ...(Object.fromEntries(LIMIT_PAIRS.map(([name, field]) => [field, view[name] ?? null])) as Pick<
      Program,
      Limits[keyof Limits]
    >),
    paymentTypes: view.payment_types ? [...new Set(view.payment_types)].sort().join(',') : null,
    balance: view.show_balance === false ? 'hidden' : 'shown',
  };
}

export async function listPrograms(knex: Knex, number?: string): Promise<ProgramView[]> {
  const programs = await knex('programs')
    .select<Program[]>(PROGRAMS.aliases)
    .where(number === undefined ? {} : { number })
    .orderBy('number');
  return programs.map(viewOf);
}

/** Adds a program, or changes just the fields that are given. */
export function saveProgram(
  database: Database,
  number: string,
  fields: Partial<ProgramView>,
  act: Act,
): Promise<{ program: ProgramView; added: boolean }> {
  return database.write(async (transaction) => {
    await transaction.lock([`program:${number}`]);
    const [before] = await listPrograms(transaction.knex, number);
    const given = Object.entries(fields).filter(([, value]) => (value as unknown) !== undefined);
    const row = programOf(number, { ...before, ...Object.fromEntries(given) });
    if (row.minCents !== null && row.maxCents !== null && row.minCents > row.maxCents) {
      const problem = `makes the minimum (${formatDollars(row.minCents)}) more than the maximum (${formatDollars(row.maxCents)})`;
      throw new InvalidFields([
        { field: fields.min_cents === undefined ? 'max_cents' : 'min_cents', problem },
      ]);
    }

    const program = viewOf(row);
    const changed = Object.entries(program).filter(
      ([name, value]) => String(value) !== String(before?.[name as keyof ProgramView] ?? null),
    );
    if (changed.length > 0) {
      const { record } = audit(
        act,
        before ? 'program.update' : 'program.add',
        number,
        Object.fromEntries(changed),
      );
      await transaction.save(before ? updatePrograms([row]) : PROGRAMS.insert([row]), AUDIT.insert([record]));
    }
    return { program, added: !before };
  });
}
