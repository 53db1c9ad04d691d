/**
 * What a form leaves for the next page: what came of it, or what was typed and why it was refused. It travels in a
 * cookie, so a form is answered by a redirect, Back and reload are safe, and a link cannot put words on a page.
 */
import type { Request, Response } from 'express';
import { z } from 'zod';
import { HOUR_MS } from '../../ledger/calendar';
import { cut } from '../../platform/text';
import { Worded, worded } from '../../platform/wording';
import type { PartnerContext } from '../http/context';
import type { Problem } from '../http/problem';
import { cookieOf, cookieOptions, seal, unseal } from './carried';

const COOKIE = 'gdn_note';
const KEPT_MS = HOUR_MS;
const MAX_COOKIE_BYTES = 3800;
const MAX_PROBLEMS = 20;
const UNKEPT = ['form_token', 'idempotency_key', 'password', 'current', 'private_key'];

export type Values = Record<string, string | undefined>;

export interface Attempt {
  values: Values;
  code: string;
  problems: { field?: string; parts: Worded['parts'] }[];
}

export interface Note {
  done?: string | undefined;
  attempt?: Attempt | undefined;
}

export function attemptOf(
  given: Values,
  { code, text, errors = [] }: Pick<Problem, 'code' | 'text'> & Partial<Pick<Problem, 'errors'>>,
): Attempt {
  const problems = errors
    .slice(0, MAX_PROBLEMS)
    .map(({ field, problem }) => ({ field, parts: worded`${problem}`.parts }));
  return {
    values: Object.fromEntries(
      Object.entries(given).filter(([name, value]) => value && !UNKEPT.includes(name)),
    ),
    code,
    problems: problems.length > 0 ? problems : [{ parts: worded`${text}`.parts }],
  };
}

/** Gives up the last problem, then the longest value, and at last all but the start of one sentence. */
function shortened({ values, code, problems }: Attempt): Attempt {
  if (problems.length > 1) return { values, code, problems: problems.slice(0, -1) };
  const [longest, ...others] = Object.entries(values).sort(([, a = ''], [, b = '']) => b.length - a.length);
  if (longest && longest[0] !== 'form') return { values: Object.fromEntries(others), code, problems };
  return {
    values: {},
    code,
    problems: [{ parts: [cut(String(new Worded(problems[0]?.parts ?? [])), 400)] }],
  };
}

export function leaveNote(context: PartnerContext, response: Response, note: Note): void {
  const sealed = seal(context.store.vault, 'note', { ...note, done: note.done && cut(note.done, 800) });
  if (sealed.length > MAX_COOKIE_BYTES && note.attempt)
    return leaveNote(context, response, { attempt: shortened(note.attempt) });
  response.cookie(COOKIE, sealed, { ...cookieOptions(context, response.req), maxAge: KEPT_MS });
}

/** A note is shown once. */
export function takeNote(context: PartnerContext, response: Response): Note {
  const sealed = cookieOf(response.req, COOKIE);
  if (sealed) response.clearCookie(COOKIE, cookieOptions(context, response.req));
  return unseal(context.store.vault, 'note', z.custom<Note>(), sealed) ?? {};
}

export function valuesOf({ body }: Request): Values {
  const entries = Object.entries((body ?? {}) as object);
  return Object.fromEntries(
    entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
  );
}

/** Only the browser can say so. Another site's form must not have its values filled into ours. */
export const isFromOwnPage = (request: Request) => request.get('Sec-Fetch-Site') === 'same-origin';

export const SIGNED_OUT = {
  code: 'signed_out',
  text: 'Your session had ended, so nothing was done. Check this, and send it again',
};
