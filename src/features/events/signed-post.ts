import { createHmac } from 'node:crypto';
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

  /** It takes the answer's bytes as they come. A stream and an AbortSignal would cost more than the rest of the call. */
  post(delivery: Delivery): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let [reply, abort, patience, isLate] = [] as [
        Reply?,
        ((error: Error) => void)?,
        NodeJS.Timeout?,
        boolean?,
      ];
      const end = (error?: Error) => {
        clearTimeout(timer);
        clearTimeout(patience);
        if (reply && !delivery.readReply) resolve(reply);
        else if (reply && !error)
          resolve({
            ...reply,
            text: Buffer.concat(chunks)
              .toString()
              .replace(/^\ufeff/, ''),
          });
        else reject(error ?? TIMED_OUT);
      };
      const giveUp = () => {
        isLate = true;
        withdraw();
        abort?.(TIMED_OUT);
        // There is nothing to abort while the pool is connecting.
        end(TIMED_OUT);
      };
      const timer = setTimeout(giveUp, delivery.timeoutMs);

      const withdraw = this.sockets.use(async () => {
        const pool = await this.pool;
        await new Promise<void>((free) =>
          pool.dispatch(this.requestOf(delivery), {
            onConnect: (given) => (isLate ? given(TIMED_OUT) : void (abort = given)),
            onHeaders(status, raw) {
              if (status < 200) return true;
              const at = isSuccess(status)
                ? -1
                : raw.findIndex((name, index) => index % 2 === 0 && /^retry-after$/i.test(String(name)));
              reply = { status, text: '', retryAfter: at < 0 ? undefined : String(raw[at + 1]) };
              if (!delivery.readReply) patience = setTimeout(giveUp, UNREAD_BODY_MS);
              return true;
            },
            onData: (chunk) => !delivery.readReply || chunks.push(chunk) > 0,
            onComplete: () => free(end()),
            onError: (error) => free(end(error)),
          }),
        );
      });
    });
  }

  /** Fails whatever is in flight. */
  async close(): Promise<void> {
    await (await this.pool).destroy();
  }

  private requestOf({ id, body, headers }: Delivery): Dispatcher.DispatchOptions {
    const seconds = String(Math.floor(Date.now() / 1000));
    // The scheme's own library hashes in JavaScript, which is far slower.
    const signatures = this.keys.map(
      (key) => `v1,${createHmac('sha256', key).update(`${id}.${seconds}.${body}`).digest('base64')}`,
    );
    return {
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
    };
  }
}

export const isSuccess = (status: number) => status >= 200 && status < 300;
