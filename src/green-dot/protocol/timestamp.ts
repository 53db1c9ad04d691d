import { WSSE_NS, WSU_NS } from './wire';

const LIFETIME_MS = 5 * 60_000;

/** Adds a WS-Security Timestamp to one of our envelopes. WCF, having sent one, throws away a reply without. */
export function withTimestamp(envelope: string, now: number): string {
  const time = (name: string, at: number) => `<u:${name}>${new Date(at).toISOString()}</u:${name}>`;
  const timestamp = `<u:Timestamp xmlns:u="${WSU_NS}" u:Id="_0">${time('Created', now)}${time('Expires', now + LIFETIME_MS)}</u:Timestamp>`;
  return envelope.replace(
    /<(\w+):Body>/,
    `<$1:Header><o:Security xmlns:o="${WSSE_NS}">${timestamp}</o:Security></$1:Header>$&`,
  );
}
