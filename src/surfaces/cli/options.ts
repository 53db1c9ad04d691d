/** The kinds of option that several commands take. A bad value is wrong usage. */
import { InvalidArgumentError, Option } from 'commander';
import type { z } from 'zod';
import { BadCell, readMoney } from '../../platform/files/cells';
import { isDate } from '../../ledger/calendar';
import { InvalidFields } from '../../platform/invalid-fields';
import { problemsText } from '../../platform/schemas';
import { flagOf } from '../../platform/wording';
import { inFlags, UsageError } from './terminal';

export { flagOf };

export function example(...lines: string[]): string {
  return `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

export function signedDollars(text: string): number {
  try {
    return readMoney(text);
  } catch (error) {
    throw error instanceof BadCell ? new InvalidArgumentError(`It ${error.message}.`) : error;
  }
}

export function dollars(text: string): number {
  const cents = signedDollars(text);
  if (cents < 0) throw new InvalidArgumentError('It is negative.');
  return cents;
}

export function whole(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It is not a whole number.');
  return Number(text);
}

export function date(text: string): string {
  if (!isDate(text)) throw new InvalidArgumentError('It is not a date such as 2026-03-31.');
  return text;
}

export function formatOption(formats: readonly string[]): Option {
  return new Option('--format <format>', 'how to print it').choices(formats).default(formats[0]);
}

/** Checks options by the schema that the API uses too. */
export function checked<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  label: string | ((field: string) => string) = 'the value',
): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const labelOf = typeof label === 'string' ? (field: string) => (field ? flagOf(field) : label) : label;
  throw new UsageError(problemsText(result.error, labelOf));
}

/** For fields that only the ledger can find fault with, but that are wrong usage all the same. */
export function asUsage(error: unknown): never {
  if (!(error instanceof InvalidFields)) throw error;
  throw new UsageError(
    error.worded.map(({ field, problem }) => `${flagOf(field)} ${inFlags(problem)}`).join('; '),
  );
}
