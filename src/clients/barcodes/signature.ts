import { createHmac } from 'node:crypto';
import { isSigned } from './inferred';

/** Only the headers are signed: the method, the path and the body are not. */
export function signatureOf(headers: Record<string, string | undefined>, secret: string): string {
  const text = Object.entries(headers)
    .map(([name, value]) => [name.toLowerCase(), value?.trim() ?? ''] as const)
    .filter(([name, value]) => isSigned(name) && name !== 'x-gdn-signature' && value !== '')
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, value]) => `${name}:${value}`)
    .join('&');
  return createHmac('sha256', Buffer.from(secret, 'ascii'))
    .update(text.toLowerCase())
    .digest('hex')
    .toUpperCase();
}
