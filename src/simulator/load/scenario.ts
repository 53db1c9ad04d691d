import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { z } from 'zod';
import { InputError, messageOf } from '../../platform/errors';
import { validated } from '../../platform/invalid-fields';
import { packagePath } from '../../platform/package-path';
import { wholeNumber } from '../../platform/schemas';

const weight = z.number().min(0).default(0);

export const SCENARIO = z.strictObject({
  description: z.string().default(''),
  /** Calls a second, of all operations together. */
  rate: wholeNumber(1, 100_000),
  seconds: wholeNumber(1, 86_400),
  accounts: wholeNumber(1, 10_000_000),
  /** The relative weights of the ways in which a deposit ends. */
  mix: z
    .strictObject({ commit: weight, void: weight, reverse: weight, abandon: weight, decline: weight })
    .refine((mix) => Object.values(mix).some(Boolean), 'needs a weight above zero'),
  /** The share of calls that are sent a second time. */
  retries: z.number().min(0).max(1).default(0),
  /** From an Auth's answer to its commit or void. */
  followUpMs: wholeNumber(0, 3_600_000).default(500),
  /** Commits are kept back for this long, and then all sent at once, several times each. */
  outage: z.strictObject({ seconds: wholeNumber(1, 86_400), copies: wholeNumber(1, 20) }).optional(),
});

export type Scenario = z.output<typeof SCENARIO>;

const FOLDER = packagePath('scripts/scenarios');

export function scenarioNames(): string[] {
  return readdirSync(FOLDER).map((file) => file.replace(/\.json$/, ''));
}

/** A ready scenario by its name, or a file. */
export function loadScenario(name: string): Scenario {
  const path = scenarioNames().includes(name) ? `${FOLDER}/${name}.json` : name;
  if (!existsSync(path))
    throw new InputError(`${name} is neither a file nor one of: ${scenarioNames().join(', ')}`);
  try {
    return validated(SCENARIO, JSON.parse(readFileSync(path, 'utf8').replace(/^\ufeff/, '')));
  } catch (error) {
    throw new InputError(`${name}: ${messageOf(error)}`);
  }
}

export const LOAD_PROGRAM = 'LOAD';

/** No card network issues numbers that start with 9999. */
export function loadAccountNumber(index: number): string {
  return `999900${String(index + 1).padStart(10, '0')}`;
}

/** One of the accounts that a load test uses, by the columns of the accounts file. */
export function loadAccount(index: number, program: string) {
  const reference = `load-${program}-${String(index + 1).padStart(8, '0')}`;
  return {
    account_reference: reference,
    account_number: loadAccountNumber(index),
    program_number: program,
    customer_reference: reference,
    first_name: 'Load',
    last_name: 'Test',
    zip_code: '94040',
  };
}
