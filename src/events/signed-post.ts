import { createHmac } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Pool } from 'undici';

const MAX_REPLY_BYTES = 64 * 1024;
const TIMED_OUT = new Error('No answer in time');

export interface Delivery {
  id: string;
  body: string;
  headers?: Record<string, string>;
  timeoutMs: number;
  /** Without it, the status is all that is waited for. */
  readReply?: boolean;
}

/** Posts JSON to one of the partner's systems, signed by the Standard Webhooks scheme. It follows no redirect. */
export class SignedPoster {
  private readonly pool: Promise<Pool>;
  private readonly url: URL;
  private readonly keys: Buffer[];
  private readonly headers: Record<string, string> = {
    'content-type': 'application/json',
    'user-agent': 'gdn-endpoint',
  };

  /** During a rotation there are two secrets, and each signs. */
  constructor(url: string, secrets: string[]) {
    this.url = new URL(url);
    // Loaded here, so that a service with nobody to call does not carry it.
    this.pool = import('undici').then(
      ({ Pool }) => new Pool(this.url.origin, { maxResponseSize: MAX_REPLY_BYTES }),
    );
    this.keys = secrets.map((secret) => Buffer.from(secret.replace('whsec_', ''), 'base64'));
    const { username, password } = this.url;
    if (username)
      this.headers.authorization = `Basic ${Buffer.from(decodeURIComponent(`${username}:${password}`)).toString('base64')}`;
  }

  async post({
    id,
    body,
    headers,
    timeoutMs,
    readReply,
  }: Delivery): Promise<{ status: number; text: string }> {
    const timestamp = String(Math.floor(Date.now() / 1000));
    const signatures = this.keys.map(
      (key) => `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`,
    );
    // An AbortSignal would cost more than the rest of the call, and stay in memory for its whole timeout.
    const signal = Object.assign(new EventEmitter(), { aborted: false, reason: TIMED_OUT });
    const timer = setTimeout(() => Object.assign(signal, { aborted: true }).emit('abort'), timeoutMs);
    try {
      const reply = await (
        await this.pool
      ).request({
        path: this.url.pathname + this.url.search,
        method: 'POST',
        headers: {
          'webhook-id': id,
          'webhook-timestamp': timestamp,
          'webhook-signature': signatures.join(' '),
          ...this.headers,
          ...headers,
        },
        body,
        signal,
        bodyTimeout: timeoutMs,
      });
      if (readReply) return { status: reply.statusCode, text: await reply.body.text() };
      reply.body.on('error', () => undefined).resume();
      return { status: reply.statusCode, text: '' };
    } finally {
      clearTimeout(timer);
    }
  }

  /** Fails whatever is in flight. */
  async close(): Promise<void> {
    await (await this.pool).destroy();
  }
}

export const isSuccess = (status: number) => status >= 200 && status < 300;
