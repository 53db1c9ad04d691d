/** Reads one of Green Dot's notifications, at a bounded cost. */
import { count } from '../../platform/text';

const MAX_DEPTH = 32;
const MAX_VALUES = 100_000;
const MAX_EVENTS = 5000;
/** Each event is stored with its account's fields, so a small body can grow very large. */
const MAX_STORED_BYTES = 4 * 1024 * 1024;
const MAX_NAME_LENGTH = 200;

/** Green Dot's documented sub-codes. */
export const SUB_CODES = {
  success: 0,
  malformed: 100,
  invalid: 200,
  missing: 300,
  wrongType: 350,
  badCharacter: 700,
  retry: 600,
};

/** It names a place in the body, and never repeats what is there. */
export interface Flaw {
  subCode: number;
  description: string;
}

type Fields = Record<string, unknown>;
export type GreenDotEvent = Fields & { eventIdentifier: string; eventType: string };

export interface Notification {
  /** Each with its account's fields. */
  events: GreenDotEvent[];
  /** One for each account or event that was left out. */
  skipped: Flaw[];
}

const flaw = (kind: keyof typeof SUB_CODES, description: string): Flaw => ({
  subCode: SUB_CODES[kind],
  description,
});

const isObject = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const sizeOf = (value: unknown) => Buffer.byteLength(JSON.stringify(value));

function notA(type: string, path: string, value: unknown): Flaw {
  return value == null || value === ''
    ? flaw('missing', `${path} is missing`)
    : flaw('wrongType', `${path} must be of type ${type}`);
}

function flawOfName(path: string, name: unknown): Flaw | null {
  if (typeof name !== 'string' || name === '') return notA('string', path, name);
  if (name.length > MAX_NAME_LENGTH) return flaw('invalid', `${path} is too long`);
  return /[^ -~]/.test(name)
    ? flaw('badCharacter', `${path} has a character that is not printable ASCII`)
    : null;
}

function flawOfEvent(path: string, event: unknown): Flaw | null {
  if (!isObject(event)) return notA('object', path, event);
  return (
    flawOfName(`${path}.eventIdentifier`, event.eventIdentifier) ??
    flawOfName(`${path}.eventType`, event.eventType)
  );
}

/** Counts levels and values in one pass, before anything is built from them. */
function flawOfShape(text: string): Flaw | null {
  let [depth, values, inString] = [0, 0, false];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === '\\' ? 1 : 0;
    else if (character === '{' || character === '[') {
      if (++depth > MAX_DEPTH) return flaw('invalid', `The body has over ${MAX_DEPTH} levels`);
      values++;
    } else if (character === '}' || character === ']') depth--;
    else if (character === ',') values++;
    if (values > MAX_VALUES) return flaw('invalid', `The body has over ${count(MAX_VALUES, 'value')}`);
  }
  return null;
}

/** Green Dot does not send a notification again after a 400, so a bad part costs only itself. */
function sift(accounts: unknown[]): Notification | Flaw {
  const notification: Notification = { events: [], skipped: [] };
  let [seen, copied, bytes] = [0, 0, 0];
  for (const [index, account] of accounts.entries()) {
    if (!isObject(account)) {
      notification.skipped.push(notA('object', `accounts.${index}`, account));
      continue;
    }
    const { events, ...fields } = account;
    if (!Array.isArray(events)) {
      notification.skipped.push(notA('array', `accounts.${index}.events`, events));
      continue;
    }
    seen += events.length;
    if (seen > MAX_EVENTS) return flaw('invalid', `The body has over ${count(MAX_EVENTS, 'event')}`);
    copied += Object.keys(fields).length * events.length;
    if (copied > MAX_VALUES)
      return flaw(
        'invalid',
        `The accounts' fields, once for each event, come to over ${count(MAX_VALUES, 'value')}`,
      );

    const accountBytes = sizeOf(fields);
    for (const [place, event] of events.entries()) {
      const found = flawOfEvent(`accounts.${index}.events.${place}`, event);
      if (found) {
        notification.skipped.push(found);
        continue;
      }
      bytes += accountBytes + sizeOf(event);
      if (bytes > MAX_STORED_BYTES)
        return flaw('invalid', "The events, each with its account's fields, come to over 4 MiB");
      notification.events.push({ ...fields, ...(event as GreenDotEvent) });
    }
  }
  return notification.events.length === 0 ? (notification.skipped[0] ?? notification) : notification;
}

/** A flaw, if nothing of it can be kept. */
export function readNotification(body: Buffer): Notification | Flaw {
  const text = body.toString().replace(/^\ufeff/, '');
  const misshapen = flawOfShape(text);
  if (misshapen) return misshapen;
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    return flaw('malformed', 'The body is not JSON');
  }
  if (!isObject(json)) return flaw('malformed', 'The body is not an object');
  return Array.isArray(json.accounts) ? sift(json.accounts) : notA('array', 'accounts', json.accounts);
}
