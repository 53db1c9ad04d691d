import type { ConnectionOptions } from 'node:tls';
import { Client } from 'undici';
import { codeOf, messageOf } from '../platform/errors';

export interface HttpReply {
  /** 0 if there was no answer. */
  status: number;
  contentType: string;
  body: string;
  /** Why there was no answer. */
  error?: string;
}

const MAX_REPLY_BYTES = 4 * 1024 * 1024;

/** As many connections as there are calls in flight, so that no call ever queues on our side. */
export class Connections {
  private readonly idle: Client[] = [];

  constructor(
    private readonly origin: string,
    private readonly tls: Pick<ConnectionOptions, 'ca' | 'cert' | 'key'> = {},
    private readonly reuse = true,
  ) {}

  /** Never rejects. */
  post(path: string, headers: Record<string, string>, body: string, timeoutMs: number): Promise<HttpReply> {
    const client =
      this.idle.pop() ??
      new Client(this.origin, {
        connect: { ...this.tls, timeout: 0 },
        maxResponseSize: MAX_REPLY_BYTES,
        headersTimeout: 0,
        bodyTimeout: 0,
      });
    return new Promise((resolve) => {
      const reply: HttpReply = { status: 0, contentType: '', body: '' };
      const chunks: Buffer[] = [];
      const timer = setTimeout(
        () => void client.destroy(new Error(`no answer within ${timeoutMs / 1000} s`)),
        timeoutMs,
      );
      client.dispatch(
        { path, method: 'POST', headers, body, reset: !this.reuse },
        {
          onConnect: () => undefined,
          onHeaders: (status, raw) => {
            reply.status = status;
            const at = raw.findIndex(
              (name, index) =>
                index % 2 === 0 && name.length === 12 && name.toString().toLowerCase() === 'content-type',
            );
            reply.contentType = at < 0 ? '' : String(raw[at + 1]);
            return true;
          },
          onData: (chunk) => chunks.push(chunk) > 0,
          onComplete: () => {
            clearTimeout(timer);
            this.idle.push(client);
            resolve({ ...reply, body: Buffer.concat(chunks).toString() });
          },
          onError: (error) => {
            clearTimeout(timer);
            void client.destroy();
            resolve({ ...reply, status: 0, error: error.message ? messageOf(error) : codeOf(error) });
          },
        },
      );
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.idle.splice(0).map((client) => client.destroy()));
  }
}
