import type { z } from 'zod';
import { InputError } from './errors';
import { type FieldProblem, problemsOf } from './schemas';

export class InvalidFields extends InputError {
  constructor(readonly problems: FieldProblem[]) {
    super(problems.map(({ field, problem }) => `${field} ${problem}`.trim()).join('; '));
  }
}

export function validated<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input);
  if (!result.success) throw new InvalidFields(problemsOf(result.error));
  return result.data;
}
