import type { z } from 'zod';
import { InputError } from './errors';
import { type FieldProblem, problemsOf } from './schemas';
import { joinWorded, type Text } from './wording';

export class InvalidFields extends InputError {
  readonly problems: FieldProblem[];

  constructor(readonly worded: { field: string; problem: Text }[]) {
    super(
      joinWorded(
        worded.map(({ field, problem }) => joinWorded([field, problem], ' ')),
        '; ',
      ),
    );
    this.problems = worded.map(({ field, problem }) => ({ field, problem: String(problem) }));
  }
}

export function validated<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input);
  if (!result.success) throw new InvalidFields(problemsOf(result.error));
  return result.data;
}
