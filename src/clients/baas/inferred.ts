/** What Green Dot's public pages leave unsaid about the BaaS APIs. docs/reference/green-dot-apis.md lists each, for the partner to confirm. */
import type { Fields } from '../core/reading';

/** The least and the most to wait before each of the three retries of a 503. */
export const RETRY_WINDOWS_MS = [
  [0, 1000],
  [1000, 5000],
  [5000, 30_000],
] as const;

/** For a token that comes without `expires_in`. */
export const TOKEN_SECONDS = 24 * 60 * 60;

/**
 * EC_v1's tag follows the ciphertext, and its keys are written, and hashed, in this form. The key is derived from the
 * program code and request id exactly as they are sent, for an answer's envelope too.
 */
export const TAG_BYTES = 16;
export const KEY_FORMAT = { type: 'spki', format: 'der' } as const;

/** An encrypted SSN is an object with one field, named as it is in clear. */
export const ssnPlaintext = (name: 'ssn' | 'ssnSuffix', digits: string) => ({ [name]: digits });

/** The request's table and its sample both lack the `r`. */
export const INSTRUMENT_FIELD = 'paymentInstumentIdentifier';

/** The wire takes an enum as the sample prints it, with both its name and its number. */
export const PURCHASE = {
  messageType: 'financialRequest (1200)',
  transactionCode: 'purchase (00)',
  functionCode: 'originalAuthAccurateAmt (100)',
};

/**
 * Only 116 is published. In ISO 8583:1993, which it comes from, every 1xx and 2xx is a denial.
 * There too, the amount in a partial approval is the part that was approved.
 */
export const isDenial = (actionCode: string) => /^[12]\d\d$/.test(actionCode);

/** The general code for a missing resource is also the one for a payment that Green Dot does not have. */
export const NO_SUCH_PAYMENT = '10';

/** The fields of a gate's answer are published, but not how they nest. */
export function kycStateIn(reply: Fields): Fields {
  const gate = reply.get('kycGate') === undefined ? reply : reply.object('kycGate');
  const holder = [gate, reply].find((each) => each.get('kycStateData') !== undefined);
  return holder ? holder.object('kycStateData') : gate;
}

/** Neither side of the Socure request is published, beyond the token's name. */
export const SOCURE_BODY = {};
export function socureTokenIn(reply: Fields): string | null {
  const places = [reply, ...Object.keys(reply.raw).map((name) => reply.object(name))];
  return places.map((each) => each.text('docvTransactionToken')).find((token) => token !== null) ?? null;
}
