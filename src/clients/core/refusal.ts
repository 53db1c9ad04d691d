import { withoutNumbers } from '../../platform/keys/redact';
import { cut, printable } from '../../platform/text';
import type { Exchange } from './connection';
import { OutcomeUnknown, Refused } from './errors';

const MAX_REASON_LENGTH = 300;
const MIN_SECRET_LENGTH = 4;

function textsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(textsIn) : [];
}

/** Green Dot's own words may quote the request, so all that it held is taken out of them. */
function discreet(reason: string, secrets: unknown): string {
  const texts = textsIn(secrets).flatMap((text) => [
    text,
    text.replace(/^(Basic|Bearer) /, ''),
    text.replace(/[\s-]/g, ''),
  ]);
  const hidden = texts
    .filter((text) => text.length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, text) => rest.replaceAll(text, '****'), reason);
  return printable(cut(withoutNumbers(hidden, 'ssn'), MAX_REASON_LENGTH));
}

export interface Objection {
  status: number;
  codes?: (string | null)[];
  reason?: string | null;
  /** The answer is in Green Dot's own form, which a gateway's or a proxy's is not. */
  isOwn?: boolean;
  /** What the request held in another form, such as a password or an encrypted number. */
  secrets?: unknown;
}

/**
 * The error for an answer that is not a success. A server's failure or a redirect says nothing of what was done, and
 * only Green Dot itself can say that what a look-up asks for does not exist.
 */
export function failureOf(
  exchange: Exchange,
  { status, codes = [], reason, isOwn = false, secrets }: Objection,
): Refused | OutcomeUnknown {
  const known = codes.filter((code) => code !== null).filter((code) => /^[\w.-]{1,8}$/.test(code));
  const told = [`HTTP ${status}`, ...known.map((code) => `code ${code}`)].join(', ');
  const why = reason ? `${told}: ${discreet(reason, [exchange.headers, exchange.body, secrets])}` : told;
  if (status === 404 && exchange.method === 'GET' && !isOwn)
    return new OutcomeUnknown(`The answer to ${exchange.name} is not Green Dot's own: ${why}`, status);
  return status >= 500 || status === 408 || (status >= 300 && status < 400)
    ? new OutcomeUnknown(`The outcome of ${exchange.name} is unknown: ${why}`, status)
    : new Refused(`Green Dot refused ${exchange.name}: ${why}`, status, known);
}
