/** Checks arguments before anything is sent. */
import { z } from 'zod';
import { formatCents, MAX_CENTS } from '../../ledger/money';
import { problemsText, wholeNumber } from '../../platform/schemas';
import { InvalidRequest } from './errors';

export const positiveCents = wholeNumber(1, MAX_CENTS);

export const ipAddress = z.union([z.ipv4(), z.ipv6()], 'must be an IP address');

export function checked<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  label = 'The argument',
): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  throw new InvalidRequest(problemsText(result.error, (field) => field || label));
}

/** For a field that must be a JSON number. Cents have at most 11 digits, so it is written with exactly these. */
export const dollarsAsNumber = (cents: number) => Number(formatCents(cents));
