/** One HTTP exchange with Green Dot, within a time and a size. It follows no redirect, and repeats nothing. */
import { request as httpRequest, validateHeaderValue } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { codeOf } from '../../platform/errors';
import { isLoopback } from '../../platform/http/addresses';
import { InvalidRequest, NotSent, OutcomeUnknown } from './errors';
import { parseJson } from './reading';

export interface ConnectionOptions {
  /** The API's base, as Green Dot gives it. `http://` is allowed only on loopback. */
  url: string;
  /** For each request, from connecting to the end of its response. The default is 30 s. */
  timeoutMs?: number | undefined;
  /** The default is 4 MiB. */
  maxResponseBytes?: number | undefined;
  /** PEM: a private authority to trust, or a client certificate. */
  tls?: { ca?: string; cert?: string; key?: string } | undefined;
}

export interface CallOptions {
  signal?: AbortSignal | undefined;
}

export interface Exchange extends CallOptions {
  /** What errors call it. A path can hold a secret, so they never give that. */
  name: string;
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Made with `path`. */
  path: string;
  headers: Record<string, string | undefined>;
  body?: object | undefined;
}

export interface Response {
  status: number;
  /** Undefined if it is not JSON. */
  body: unknown;
}

const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** A template for a path, in which each value stays one segment. */
export function path(texts: TemplateStringsArray, ...values: (string | number)[]): string {
  if (values.some((value) => /^\.{0,2}$/.test(String(value))))
    throw new InvalidRequest('An identifier is empty, or only dots');
  return String.raw(
    { raw: texts },
    ...values.map((value) => encodeURIComponent(String(value).toWellFormed())),
  );
}

function baseOf(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : null;
  if (url?.protocol !== 'https:' && !(url?.protocol === 'http:' && isLoopback(url.hostname)))
    throw new InvalidRequest('url must be an https:// URL, or http:// on loopback');
  if (url.username || url.password || url.search || url.hash)
    throw new InvalidRequest('url must have no login, query or fragment');
  return url;
}

function headersOf({ headers, body }: Exchange): Record<string, string> {
  const all: Record<string, string> = { accept: 'application/json', 'user-agent': 'gdn-endpoint' };
  if (body) all['content-type'] = 'application/json;charset=UTF-8';
  for (const [name, value] of Object.entries(headers)) {
    if (value === undefined) continue;
    try {
      validateHeaderValue(name, value);
    } catch {
      throw new InvalidRequest(`The value for the ${name} header has a character that a header cannot hold`);
    }
    all[name.toLowerCase()] = value;
  }
  return all;
}

export class Connection {
  readonly timeoutMs: number;
  private readonly base: URL;
  private readonly maxResponseBytes: number;
  readonly #tls: ConnectionOptions['tls'];

  constructor({ url, timeoutMs = 30_000, maxResponseBytes = 4 * 1024 * 1024, tls }: ConnectionOptions) {
    if (!(timeoutMs > 0 && timeoutMs <= MAX_TIMEOUT_MS))
      throw new InvalidRequest(`timeoutMs must be above zero, and at most ${MAX_TIMEOUT_MS}`);
    if (!(maxResponseBytes > 0)) throw new InvalidRequest('maxResponseBytes must be above zero');
    this.base = baseOf(url);
    this.timeoutMs = timeoutMs;
    this.maxResponseBytes = maxResponseBytes;
    this.#tls = tls;
  }

  /** Resolves with any whole response, whatever its status. Rejects with `NotSent` or `OutcomeUnknown`. */
  async send(exchange: Exchange): Promise<Response> {
    const { name, method, body, signal } = exchange;
    const headers = headersOf(exchange);
    if (signal?.aborted) throw new NotSent(`${name} was not sent: it was aborted`);
    const isSecure = this.base.protocol === 'https:';

    return new Promise((resolve, reject) => {
      let isConnected = false;
      // A kept connection can die just as it is used, and then nobody knows whether the request arrived.
      const options = { ...this.#tls, method, headers, agent: false };
      const target = { ...options, path: this.base.pathname.replace(/\/+$/, '') + exchange.path };
      const request = (isSecure ? httpsRequest : httpRequest)(this.base, target);
      const fail = (cause: string, status: number | null = null) => {
        reject(
          isConnected
            ? new OutcomeUnknown(`The outcome of ${name} is unknown: ${cause}`, status)
            : new NotSent(`${name} was not sent: ${cause}`),
        );
        request.destroy();
      };
      const abort = () => fail('it was aborted');
      const timer = setTimeout(() => fail(`no answer came within ${this.timeoutMs} ms`), this.timeoutMs);
      signal?.addEventListener('abort', abort);
      request.once('close', () => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
      });
      request.on('error', (error) => fail(`the connection failed (${codeOf(error) || error.name})`));
      request.once('socket', (socket) =>
        socket.once(isSecure ? 'secureConnect' : 'connect', () => (isConnected = true)),
      );
      request.once('response', (response) => {
        const status = response.statusCode ?? 0;
        const pieces: Buffer[] = [];
        let size = 0;
        response.on('data', (piece: Buffer) => {
          if ((size += piece.length) <= this.maxResponseBytes) pieces.push(piece);
          else fail(`the response is over ${this.maxResponseBytes} bytes`, status);
        });
        response.on('error', () => fail('the response was cut short', status));
        response.once('end', () => resolve({ status, body: parseJson(Buffer.concat(pieces).toString()) }));
      });
      request.end(body && JSON.stringify(body));
    });
  }
}
