/** For the partner's receiver: checks a Standard Webhooks signature, and only then reads the body. */
import { timingSafeEqual } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import type { z } from 'zod';
import { InputError } from '../../platform/errors';
import { problemsOf } from '../../platform/schemas';
import { AUTH_QUESTION, type AuthQuestion } from '../core/decision-hook';
import { ENVELOPE, schemaOfEvent, type UnknownEvent, type WebhookEvent } from './event-schemas';

const TOLERANCE_SECONDS = 300;

/** The request must not be acted on. A mistake in the receiver's own arguments is a TypeError instead. */
export class InvalidWebhook extends InputError {
  constructor(
    readonly code: 'bad_header' | 'bad_signature' | 'bad_timestamp' | 'bad_body',
    message: string,
  ) {
    super(message);
  }
}

/** The headers of `node:http`, or those of `fetch`. */
export type WebhookHeaders =
  Record<string, string | string[] | undefined> | { get(name: string): string | null };

export interface VerifyOptions {
  /** How far the time of sending may be from now, either way. The default is 300. */
  toleranceSeconds?: number;
  /** The default is `Date.now`. */
  clock?: () => number;
}

type Verify<Result> = (
  body: string | Uint8Array,
  headers: WebhookHeaders,
  secrets: string | readonly string[],
  options?: VerifyOptions,
) => Result;

function headerOf(headers: WebhookHeaders, name: string): string {
  const value: unknown =
    typeof headers.get === 'function'
      ? headers.get(name)
      : Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1];
  const text = Array.isArray(value) ? value.join(' ') : value;
  if (typeof text !== 'string' || text === '')
    throw new InvalidWebhook('bad_header', `The ${name} header is missing`);
  return text;
}

function keyOf(secret: unknown): Buffer {
  const encoded = typeof secret === 'string' ? secret.trim().replace(/^whsec_/, '') : '';
  if (!/^[\w+/-]{2,}=*$/.test(encoded))
    throw new TypeError('A webhook secret must be whsec_ and then base64');
  return Buffer.from(encoded, 'base64');
}

const signedJson: Verify<unknown> = (body, headers, secrets, options = {}) => {
  const { toleranceSeconds = TOLERANCE_SECONDS, clock = Date.now } = options;
  if (typeof body !== 'string' && !ArrayBuffer.isView(body))
    throw new TypeError('The body must be the text or bytes that arrived, and not parsed JSON');
  if (!(toleranceSeconds >= 0)) throw new TypeError('toleranceSeconds must be a number, at least 0');
  const keys = [secrets].flat().map(keyOf);
  if (keys.length === 0) throw new TypeError('Give at least one webhook secret');

  const id = headerOf(headers, 'webhook-id');
  const timestamp = headerOf(headers, 'webhook-timestamp');
  if (!/^\d{1,15}$/.test(timestamp))
    throw new InvalidWebhook('bad_header', 'The webhook-timestamp header must be a whole number of seconds');
  const given = headerOf(headers, 'webhook-signature')
    .split(' ')
    .map((signature) => Buffer.from(signature));
  // The library's own `verify` takes no tolerance and no clock.
  const isSigned = keys.some((key) => {
    const signer = new Webhook(key, { format: 'raw' });
    const expected = Buffer.from(signer.sign(id, new Date(Number(timestamp) * 1000), Buffer.from(body)));
    return given.some((each) => each.length === expected.length && timingSafeEqual(each, expected));
  });
  if (!isSigned) throw new InvalidWebhook('bad_signature', 'No signature fits this body and these secrets');
  if (!(Math.abs(Math.floor(clock() / 1000) - Number(timestamp)) <= toleranceSeconds))
    throw new InvalidWebhook('bad_timestamp', `It was signed more than ${toleranceSeconds} s from now`);
  try {
    return JSON.parse(Buffer.from(body).toString()) as unknown;
  } catch {
    throw new InvalidWebhook('bad_body', 'The body is not JSON');
  }
};

/** Returns the value itself and not zod's copy, so that fields which a later release adds are kept. */
function fitting<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const { error } = schema.safeParse(value);
  if (!error) return value as z.output<Schema>;
  const problems = problemsOf(error).map(({ field, problem }) => `${field || 'the body'}: ${problem}`);
  throw new InvalidWebhook('bad_body', problems.join('; '));
}

/** An event of a type that this release does not know is passed on; `isKnownEvent` tells the two apart. */
export const verifyWebhook: Verify<WebhookEvent | UnknownEvent> = (...request) => {
  const event = fitting(ENVELOPE, signedJson(...request));
  fitting(schemaOfEvent(event.type) ?? ENVELOPE, event);
  return event;
};

export function isKnownEvent(event: WebhookEvent | UnknownEvent): event is WebhookEvent {
  return schemaOfEvent(event.type)?.safeParse(event).success ?? false;
}

/** The same, for the question that is posted to the decision hook. */
export const verifyAuthQuestion: Verify<AuthQuestion> = (...request) =>
  fitting(AUTH_QUESTION, signedJson(...request));
