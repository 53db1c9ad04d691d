/** A stand-in for the APIs that Green Dot hosts. Each is served under its name, and any answer can be lost on demand. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { z } from 'zod';
import type { HostedApi, HostedReply, HostedRequest } from './api';
import { baasApi } from './baas';
import { barcodeApi } from './barcodes';
import { transferApi } from './transfers';

const MAX_BODY_BYTES = 16 * 1024 * 1024;

const FAULT = z.strictObject({
  lose: z.enum(['answer', 'request']).optional(),
  status: z.int().min(400).max(599).optional(),
  count: z.int().min(0).max(1000).default(1),
  method: z.string().optional(),
  path: z.string().default(''),
});

async function requestOf(request: IncomingMessage): Promise<HostedRequest> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of request as AsyncIterable<Buffer>) {
    if ((size += piece.length) > MAX_BODY_BYTES) throw new Error('The body is too large');
    pieces.push(piece);
  }
  const url = new URL(request.url ?? '/', 'http://stand-in');
  const segments = url.pathname.split('/').filter(Boolean).map(decodeURIComponent);
  const parts = { method: request.method ?? '', segments, query: url.searchParams, headers: request.headers };
  try {
    return { ...parts, body: z.looseObject({}).parse(JSON.parse(Buffer.concat(pieces).toString() || '{}')) };
  } catch {
    return { ...parts, body: null };
  }
}

export function standIn(
  clock: () => number = Date.now,
): (request: IncomingMessage, response: ServerResponse) => void {
  const apis = new Map<string, HostedApi>([
    ['barcodes', barcodeApi(clock)],
    ['baas', baasApi(clock)],
    ['transfers', transferApi(clock)],
  ]);
  let fault = FAULT.parse({ count: 0 });

  /** Null for an answer that is lost. */
  function answer({ segments: [name = '', ...segments], ...request }: HostedRequest): HostedReply | null {
    if (name === 'faults' && request.method === 'POST') {
      const { data } = FAULT.safeParse(request.body);
      if (!data || (data.count > 0 && !data.lose === !data.status))
        return {
          status: 400,
          body: { message: 'Give lose (answer or request) or status, and perhaps count, method and path' },
        };
      return { status: 200, body: (fault = data) };
    }
    const api = apis.get(name);
    if (!api) return { status: 404, body: { message: `The stand-in serves ${[...apis.keys()].join(', ')}` } };
    const isAimedAt =
      ['', name, ...segments].join('/').includes(fault.path) &&
      (fault.method ?? request.method) === request.method;
    if (fault.count === 0 || !isAimedAt) return api({ ...request, segments });
    fault.count--;
    if (fault.lose === 'answer') api({ ...request, segments });
    return fault.status ? { status: fault.status, body: { message: 'A fault that was asked for' } } : null;
  }

  return (request, response) =>
    void requestOf(request)
      .then(answer)
      .catch((): HostedReply => ({ status: 400, body: { message: 'The request cannot be read' } }))
      .then((reply) => {
        if (!reply) return response.destroy();
        return response
          .writeHead(reply.status, { 'content-type': 'application/json' })
          .end(JSON.stringify(reply.body));
      });
}
