import { z } from 'zod';
import { isDate } from '../ledger/calendar';
import { formatDollars, MAX_CENTS } from '../ledger/money';

const typeError = (expected: string) => ({
  error: ({ input }: { input?: unknown }) => (input === undefined ? 'is missing' : `must be ${expected}`),
});

export const anyText = z.string(typeError('text')).trim();

/** One line of text that every database, log and message can hold. */
export function plainText(maxLength: number) {
  return anyText
    .min(1, { error: 'is empty', abort: true })
    .max(maxLength, `is longer than ${maxLength} characters`)
    .refine(
      (text) => !/\p{Cc}/u.test(text) && text.isWellFormed(),
      'has a line break or another control character',
    );
}

export function wholeNumber(min: number, max: number, write: (bound: number) => string = String) {
  return z
    .int(typeError('a whole number'))
    .min(min, `must be at least ${write(min)}`)
    .max(max, `must be at most ${write(max)}`);
}

/** For a field whose name ends in `_cents`. Its bounds are said in dollars, which is how people type it. */
export const cents = (min: number, max = MAX_CENTS) => wholeNumber(min, max, formatDollars);

export function oneOf<const Values extends readonly string[]>(values: Values) {
  return z.enum(values, typeError(`one of ${values.join(', ')}`));
}

export const isoDate = anyText.refine(isDate, 'must be a date such as 2026-03-31').meta({ format: 'date' });

export interface FieldProblem {
  field: string;
  problem: string;
}

export function problemsOf({ issues }: z.ZodError): FieldProblem[] {
  return issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys'
      ? issue.keys.map((field) => ({
          field: [...issue.path, field].join('.'),
          problem: 'is not a known field',
        }))
      : [{ field: issue.path.join('.'), problem: issue.message }],
  );
}

/** All the problems in one sentence. `nameOf` is given '' for a problem of the whole value. */
export function problemsText(error: z.ZodError, nameOf: (field: string) => string): string {
  return problemsOf(error)
    .map(({ field, problem }) => `${nameOf(field)} ${problem}`)
    .join('; ');
}
