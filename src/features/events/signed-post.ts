import { createHmac } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Dispatcher, Pool } from 'undici';
import { Places } from '../../platform/places';

export const MAX_SOCKETS = 128;
const MAX_REPLY_BYTES = 64 * 1024;
/** How long a body that nobody reads may take to end, so that its socket can be used again. */
const UNREAD_BODY_MS = 1000;
const TIMED_OUT = new Error('No answer in time');
const ESCAPED_CHARACTER = /%[0-7][\da-f]|%[c-f][\da-f](?:%[89ab][\da-f]){1,3}/gi;

export interface Delivery {
  id: string;
  body: string;
  headers?: Record<string, string>;
  /** For all of it: the wait for a socket, the connection, the answer and its body. */
  timeoutMs: number;
  /** Without it, the status counts whatever becomes of the body. */
  readReply?: boolean;
}

export interface Reply {
  status: number;
  text: string;
  retryAfter: string | undefined;
}

/** An AbortSignal would cost more than the rest of the call, and stay in memory for its whole timeout. */
class Deadline extends EventEmitter {
  aborted = false;
  readonly reason = TIMED_OUT;

  readonly abort = (): void => {
    this.aborted = true;
    this.emit('abort');
  };
}

/** A `%` that escapes no character stands for itself. */
function unescaped(text: string): string {
  return text.replace(ESCAPED_CHARACTER, (escape) => {
    try {
      return decodeURIComponent(escape);
    } catch {
      return escape;
    }
  });
}

/** Posts JSON to one of the partner's systems, signed by the Standard Webhooks scheme. It follows no redirect. */
export class SignedPoster {
  private readonly pool: Promise<Pool>;
  // The pool's own queue keeps a request that has timed out until a socket is free, so posts wait here.
  private readonly sockets = new Places(MAX_SOCKETS);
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
      ({ Pool }) => new Pool(this.url.origin, { connections: MAX_SOCKETS, maxResponseSize: MAX_REPLY_BYTES }),
    );
    this.keys = secrets.map((secret) => Buffer.from(secret.replace('whsec_', ''), 'base64'));
    const { username, password } = this.url;
    if (username || password)
      this.headers.authorization = `Basic ${Buffer.from(unescaped(`${username}:${password}`)).toString('base64')}`;
  }

  post(delivery: Delivery): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const deadline = new Deadline();
      let answered: Reply | undefined;
      const timer = setTimeout(() => {
        withdraw();
        deadline.abort();
        // The pool does not heed the signal while it is connecting.
        if (answered) resolve(answered);
        else reject(TIMED_OUT);
      }, delivery.timeoutMs);

      const exchange = async (): Promise<Reply> => {
        const { statusCode, headers, body } = await this.send(delivery, deadline);
        const reply = { status: statusCode, text: '', retryAfter: [headers['retry-after']].flat()[0] };
        if (delivery.readReply) return { ...reply, text: await body.text() };
        answered = reply;
        const patience = setTimeout(deadline.abort, UNREAD_BODY_MS);
        await body.dump().catch(() => undefined);
        clearTimeout(patience);
        return reply;
      };
      const withdraw = this.sockets.use(() =>
        exchange()
          .then(resolve, reject)
          .finally(() => clearTimeout(timer)),
      );
    });
  }

  /** Fails whatever is in flight. */
  async close(): Promise<void> {
    await (await this.pool).destroy();
  }

  private async send({ id, body, headers }: Delivery, signal: Deadline): Promise<Dispatcher.ResponseData> {
    const seconds = String(Math.floor(Date.now() / 1000));
    // The scheme's own library hashes in JavaScript, which is far slower.
    const signatures = this.keys.map(
      (key) => `v1,${createHmac('sha256', key).update(`${id}.${seconds}.${body}`).digest('base64')}`,
    );
    return (await this.pool).request({
      path: this.url.pathname + this.url.search,
      method: 'POST',
      headers: {
        'webhook-id': id,
        'webhook-timestamp': seconds,
        'webhook-signature': signatures.join(' '),
        ...this.headers,
        ...headers,
      },
      body,
      signal,
    });
  }
}

export const isSuccess = (status: number) => status >= 200 && status < 300;
