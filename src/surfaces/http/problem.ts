/** Every error of the admin side, as RFC 9457 problem details. None repeats what was sent. */
import { STATUS_CODES } from 'node:http';
import type { Response } from 'express';
import { GreenDotError, Refused } from '../../clients/core/errors';
import { Refusal } from '../../operations/refusals';
import type { BookkeepingRefusal } from '../../ledger/outcomes';
import { withoutNumbers } from '../../platform/keys/redact';
import { failureOf, NotStarted } from '../../store/failures';
import { InputError } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { mentionsIn, type Text } from '../../platform/wording';

export class Problem extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    readonly text: Text,
    readonly errors?: InvalidFields['worded'],
  ) {
    super(String(text));
  }
}

export function notFound(what: string): Problem {
  return new Problem(404, 'not_found', `There is no such ${what}`);
}

const REFUSAL_STATUSES: Partial<Record<BookkeepingRefusal, number>> = {
  no_such_account: 404,
  no_such_exception: 404,
  key_reused: 422,
};

const PARSER_DETAILS: Record<number, string> = {
  400: 'The URL or the body cannot be read',
  413: 'The body is too large',
  415: 'The body must be UTF-8, not compressed',
};

export function problemOf(error: unknown, onError: (error: unknown) => void): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof InvalidFields) return new Problem(422, 'invalid_fields', error.text, error.worded);
  if (error instanceof Refusal)
    return new Problem(REFUSAL_STATUSES[error.outcome] ?? 409, error.outcome, error.text);
  if (error instanceof InputError) return new Problem(error.answer.status, error.answer.code, error.text);

  if (error instanceof GreenDotError) {
    onError(error);
    return error instanceof Refused && error.status !== 429
      ? new Problem(502, 'green_dot_refused', error.message)
      : new Problem(503, 'green_dot_unavailable', `${error.message}. Send the same request again`);
  }

  // express's own messages quote the request.
  const status = typeof error === 'object' && error !== null && 'status' in error ? Number(error.status) : 0;
  const detail = PARSER_DETAILS[status];
  if (detail) return new Problem(status, 'unreadable', detail);

  onError(error);
  if (error instanceof NotStarted || failureOf(error) !== 'rejected')
    return new Problem(503, 'unavailable', 'The ledger is unavailable; send the same request again');
  return new Problem(500, 'internal_error', 'The service failed; its log has the cause');
}

export function sendProblem(response: Response, { status, code, message, text, errors }: Problem): void {
  if (status === 401) response.set('WWW-Authenticate', 'Bearer');
  if (status === 429 || status === 503) response.set('Retry-After', '10');
  const fields = mentionsIn(text).map(({ field, value }) => ({ field, value }));
  const body = {
    ...{ type: 'about:blank', title: STATUS_CODES[status], status, code, detail: message },
    errors: errors?.map(({ field, problem }) => ({ field, problem: String(problem) })),
    fields: fields.length > 0 ? fields : undefined,
  };
  response
    .status(status)
    .type('application/problem+json')
    .send(withoutNumbers(JSON.stringify(body)));
}
