/** What each of the stand-in's APIs is given, and gives back. They share no code with the clients that call them. */
import type { IncomingHttpHeaders } from 'node:http';

/** Where a sandbox serves the stand-in, on the partner's listener. */
export const STAND_IN_PATH = '/stand-in';

export interface HostedRequest {
  method: string;
  /** The path's segments after the API's own name, decoded. */
  segments: string[];
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  /** Empty if there is none, and null if it is not a JSON object. */
  body: Record<string, unknown> | null;
}

export interface HostedReply {
  status: number;
  body: unknown;
}

export type HostedApi = (request: HostedRequest) => HostedReply;

/** The stand-in keeps its state in memory, and forgets the oldest of it. */
export class Recent<Value> extends Map<string, Value> {
  override set(key: string, value: Value): this {
    super.set(key, value);
    const [oldest = ''] = this.keys();
    if (this.size > 10_000) this.delete(oldest);
    return this;
  }
}
