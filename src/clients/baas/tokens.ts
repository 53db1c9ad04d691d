/** OAuth's client credentials: one token for all calls, and one request for it at a time. */
import { randomUUID } from 'node:crypto';
import type { Connection, Exchange } from '../core/connection';
import { NotSent } from '../core/errors';
import { TOKEN_SECONDS } from './inferred';
import { Reply } from './reply';
import { Retries } from './retries';

export interface Login {
  clientId: string;
  clientSecret: string;
  scope?: string | undefined;
  retryDelaysMs?: number[] | undefined;
}

interface Renewal {
  token: Promise<string>;
  stop: AbortController;
  waiting: number;
}

const MAX_MARGIN_MS = 5 * 60_000;

export class Tokens {
  readonly #connection: Connection;
  readonly #login: Login;
  #held: { token: string; renewAt: number; endsAt: number } | null = null;
  #renewal: Renewal | null = null;

  constructor(connection: Connection, login: Login) {
    this.#connection = connection;
    this.#login = login;
  }

  async get(signal: AbortSignal | undefined): Promise<string> {
    if (signal?.aborted) throw new NotSent('it was aborted');
    if (this.#held && Date.now() < this.#held.renewAt) return this.#held.token;
    try {
      return await this.#join(signal);
    } catch (error) {
      // An early renewal may fail while the token still has time. The next call tries again.
      if (this.#held && Date.now() < this.#held.endsAt) return this.#held.token;
      throw error;
    }
  }

  /** A late 401 for an old token must not cost us the new one. */
  discard(token: string): void {
    if (this.#held?.token === token) this.#held = null;
  }

  /** A caller that aborts only stops waiting. The request ends when nobody waits for it. */
  async #join(signal: AbortSignal | undefined): Promise<string> {
    if (!this.#renewal) {
      const stop = new AbortController();
      this.#renewal = { token: this.#request(stop.signal), stop, waiting: 0 };
    }
    const renewal = this.#renewal;
    let abort = () => {};
    renewal.waiting++;
    try {
      return await new Promise<string>((resolve, reject) => {
        abort = () => reject(new NotSent('it was aborted'));
        signal?.addEventListener('abort', abort);
        renewal.token.then(resolve, reject);
      });
    } finally {
      signal?.removeEventListener('abort', abort);
      if (--renewal.waiting === 0) {
        this.#renewal = null;
        renewal.stop.abort();
      }
    }
  }

  async #request(signal: AbortSignal): Promise<string> {
    const { clientId, clientSecret, scope, retryDelaysMs } = this.#login;
    const exchange: Exchange = {
      name: 'the request for a token',
      method: 'POST',
      path: '/authentication',
      headers: {
        authorization: `Basic ${Buffer.from(`${clientId}:${clientSecret}`).toString('base64')}`,
        'x-gd-requestid': randomUUID(),
      },
      body: { grant_type: 'client_credentials', scope },
      signal,
    };
    const retries = new Retries(retryDelaysMs, signal);
    let reply: Reply;
    let askedAt: number;
    do {
      askedAt = Date.now();
      reply = new Reply(exchange, await this.#connection.send(exchange), clientSecret);
    } while (reply.mayRetry && (await retries.wait()));

    if (!reply.isOk) throw reply.failure();
    const token = reply.fields.text('access_token');
    if (token === null || !/^[!-~]+$/.test(token)) throw reply.unusable('has no token');
    const lifeMs = (reply.fields.integer('expires_in') ?? TOKEN_SECONDS) * 1000;
    const endsAt = askedAt + lifeMs;
    this.#held = { token, endsAt, renewAt: endsAt - Math.min(lifeMs / 10, MAX_MARGIN_MS) };
    return token;
  }
}
