import { type Text } from './wording';

/** Something that the user can put right. Its message is all they need to see. */
export class InputError extends Error {
  /** How the API answers it. */
  readonly answer: { status: number; code: string } = { status: 409, code: 'refused' };

  constructor(public text: Text) {
    super(String(text));
  }
}

export class NotFound extends InputError {
  override readonly answer = { status: 404, code: 'not_found' };
}

/** Errors from native code, other threads and test sandboxes fail `instanceof`, so look at their fields. */
export function codeOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'code' in error && typeof error.code === 'string'
    ? error.code
    : '';
}

export function messageOf(error: unknown): string {
  const message =
    typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
  // knex puts the whole statement before the database's own words.
  const cause = message.replace(/^\s*(?:select|insert|update|delete|with|create|begin|commit)\b.* - /is, '');
  return cause || codeOf(error) || 'unknown error';
}
