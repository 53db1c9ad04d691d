/** Sends a program's requests with a token and a request id, and repeats them where that is allowed. */
import {
  type CallOptions,
  Connection,
  type ConnectionOptions,
  type Exchange,
  path,
} from '../core/connection';
import { GreenDotError, NotSent, OutcomeUnknown, Refused } from '../core/errors';
import { Reply } from './reply';
import { Retries } from './retries';
import { type Login, Tokens } from './tokens';

/** `path` is what follows the program. Every attempt sends the same request id and body. */
export interface Call extends Omit<Exchange, 'headers'> {
  requestId: string;
  /** What the body holds only in encrypted form. */
  secrets?: unknown;
}

export class Session {
  readonly #connection: Connection;
  readonly #tokens: Tokens;
  readonly #program: string;
  readonly #retryDelaysMs: number[] | undefined;

  constructor(connection: ConnectionOptions, login: Login & { programCode: string }) {
    this.#connection = new Connection(connection);
    this.#tokens = new Tokens(this.#connection, login);
    this.#program = path`/programs/${login.programCode}`;
    this.#retryDelaysMs = login.retryDelaysMs;
  }

  retries({ signal }: CallOptions): Retries {
    return new Retries(this.#retryDelaysMs, signal);
  }

  /** One attempt. A request that gets a 401 was not processed, so it goes once more with a new token. */
  async once(call: Call): Promise<Reply> {
    const reply = await this.#send(call);
    return reply.status === 401 ? this.#send(call) : reply;
  }

  /** Resolves with a 2xx answer, after the retries of a 503. Not for a call that moves money. */
  async retrying(call: Call): Promise<Reply> {
    const retries = this.retries(call);
    let isInDoubt = false;
    try {
      for (;;) {
        const reply = await this.once(call);
        if (reply.isOk) return reply;
        if (!reply.mayRetry || !(await retries.wait())) throw reply.failure();
        isInDoubt = call.method !== 'GET';
      }
    } catch (error) {
      if (!isInDoubt || !(error instanceof NotSent || error instanceof Refused)) throw error;
      throw new OutcomeUnknown(`An attempt got HTTP 503 and may have been done. Then: ${error.message}`, 503);
    }
  }

  async #send({ requestId, secrets, ...call }: Call): Promise<Reply> {
    const name = `${call.name} (request ${requestId})`;
    const token = await this.#tokens.get(call.signal).catch((error: unknown) => {
      // The token's own 404 must not pass for a missing payment.
      if ((error instanceof Refused && error.status !== 404) || !(error instanceof GreenDotError))
        throw error;
      throw new NotSent(`${name} was not sent, for want of a token: ${error.message}`);
    });
    const headers = { authorization: `Bearer ${token}`, 'x-gd-requestid': requestId };
    const exchange = { ...call, name, path: this.#program + call.path, headers };
    const response = await this.#connection.send(exchange);
    if (response.status === 401) this.#tokens.discard(token);
    return new Reply(exchange, response, secrets);
  }
}
