/** Green Dot's side of a call. It knows only the wire, so it can talk to any partner's endpoint. */
import { randomUUID } from 'node:crypto';
import { bindingOf, type Contract } from '../green-dot/protocol/contract';
import { CONTENT_TYPE, THRESHOLDS_MS } from '../green-dot/protocol/wire';
import { messageWriters } from '../green-dot/protocol/write-message';
import { parseCents } from '../ledger/money';
import { InputError } from '../platform/errors';
import { Connections, type HttpReply } from './connections';
import { type Login, type Message, requestFields } from './messages';
import { type Signing, signRequest } from './sign';

export interface Target {
  url: string;
  contract: Contract;
  login: Login;
  tls?: { ca?: Buffer | undefined; cert?: Buffer | undefined; key?: Buffer | undefined };
  oauth?: { url: string; clientId: string; clientSecret: string } | undefined;
  signing?: Signing | undefined;
  /** Opens a new connection for each call. */
  newConnections?: boolean | undefined;
}

/** Past its threshold an answer is a miss, but how late it was is still worth knowing. */
const PATIENCE_MS = 5000;
const patterns = new Map<string, RegExp>();
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export class Exchange {
  constructor(
    readonly sent: Message,
    readonly request: string,
    readonly reply: HttpReply,
    readonly ms: number,
  ) {}

  /** The text of the first element of that name, in whatever namespace. Certification looks closer. */
  field(name: string): string | null {
    if (!patterns.has(name)) patterns.set(name, new RegExp(`[<:]${name}(?:\\s[^>]*)?(?<!/)>([^<]*)</`, 'i'));
    const text = patterns.get(name)?.exec(this.reply.body)?.[1]?.trim();
    return text
      ? text.replace(/&(amp|lt|gt|quot|apos);/g, (_, entity: string) => ENTITIES[entity] ?? '')
      : null;
  }

  cents(name: string): number | null {
    const text = this.field(name) ?? '';
    const cents = parseCents(text.replace(/^-/, ''));
    return typeof cents === 'number' ? (text.startsWith('-') ? -cents : cents) : null;
  }

  /** Null for a fault, an HTTP error or silence: for whatever makes Green Dot try again. */
  get code(): string | null {
    return this.reply.status === 200 ? this.field('ResponseCode') : null;
  }

  /** What came back, in a few words. */
  get summary(): string {
    if (this.reply.error) return `no answer: ${this.reply.error}`;
    if (this.code !== null) return `${this.code} ${this.field('ResponseText') ?? ''}`.trim();
    const fault = this.field('faultstring');
    return fault ? `a fault: ${fault}` : `HTTP ${this.reply.status} with no ResponseCode`;
  }
}

export class Client {
  private readonly connections: Connections;
  private readonly path: string;
  private readonly write: ReturnType<typeof messageWriters>;
  private token: { value: Promise<string>; renewAt: number } | null = null;

  constructor(readonly target: Target) {
    const url = new URL(target.url);
    this.path = url.pathname + url.search;
    this.write = messageWriters(target.contract, 'request');
    this.connections = new Connections(url.origin, target.tls, !target.newConnections);
  }

  async send(call: Message, login = this.target.login): Promise<Exchange> {
    const { oauth, signing } = this.target;
    const plain = this.write(call.operation, requestFields(call, login));
    const request = signing ? signRequest(plain, signing) : plain;
    const headers: Record<string, string> = {
      'Content-Type': CONTENT_TYPE,
      SOAPAction: `"${bindingOf(this.target.contract, call.operation).action}"`,
    };
    if (oauth) headers.Authorization = `Bearer ${await this.bearerToken(oauth)}`;

    const startedMs = performance.now();
    const reply = await this.connections.post(
      this.path,
      headers,
      request,
      THRESHOLDS_MS[call.operation] + PATIENCE_MS,
    );
    return new Exchange(call, request, reply, performance.now() - startedMs);
  }

  close(): Promise<void> {
    return this.connections.close();
  }

  private bearerToken(oauth: NonNullable<Target['oauth']>): Promise<string> {
    if (!this.token || Date.now() > this.token.renewAt) {
      const token = {
        renewAt: Infinity,
        value: this.fetchToken(oauth).then(({ value, lifetimeMs }) => {
          token.renewAt = Date.now() + lifetimeMs / 2;
          return value;
        }),
      };
      this.token = token;
    }
    return this.token.value;
  }

  private async fetchToken({
    url,
    clientId,
    clientSecret,
  }: NonNullable<Target['oauth']>): Promise<{ value: string; lifetimeMs: number }> {
    const { origin, pathname, search } = new URL(url);
    const connections = new Connections(origin, this.target.tls);
    const headers = {
      Authorization: `Basic ${Buffer.from(`${clientId}:${clientSecret}`).toString('base64')}`,
      'Content-Type': 'application/json',
      'X-GD-RequestId': randomUUID(),
    };
    const { status, body, error } = await connections.post(
      pathname + search,
      headers,
      '{"grant_type":"client_credentials"}',
      30_000,
    );
    await connections.close();
    const value = /"access_token"\s*:\s*("(?:[^"\\]|\\.)+")/.exec(body)?.[1];
    if (status !== 200 || !value)
      throw new InputError(`${url} gave no access token: ${error ?? `HTTP ${status}`}`);
    return {
      value: JSON.parse(value) as string,
      lifetimeMs: Number(/"expires_in"\s*:\s*"?(\d+)/.exec(body)?.[1] ?? 300) * 1000,
    };
  }
}
