import { parse } from 'node:querystring';
import type { RequestHandler } from 'express';
import { readBody } from '../../platform/http/body';
import { Problem } from '../http/problem';

const MAX_FORM_BYTES = 4 * 1024;

/** Anyone can post a form, so it is read under the cap that all unfinished bodies share. */
export const readForm: RequestHandler = async (request, response, next) => {
  // An application that mounts the console may have read the form already.
  if (request.readableEnded || !request.is('urlencoded')) return next();
  if ((request.get('Content-Encoding') ?? 'identity').toLowerCase() !== 'identity')
    throw new Problem(415, 'unreadable', 'The body must be UTF-8, not compressed');
  const body = await readBody(request, response, MAX_FORM_BYTES);
  if (body === 'aborted') return;
  if (body === 'too_large') throw new Problem(413, 'unreadable', 'The body is too large');
  request.body = parse(body.toString());
  next();
};
