import type { IncomingMessage, ServerResponse } from 'node:http';
import { unfinishedBodies } from './unfinished-bodies';

export const MAX_BODY_BYTES = 256 * 1024;
const LINGER_MS = 2000;

/** Requests whose sender waits for a 100 Continue that has not been sent yet. */
export const awaitingContinue = new WeakSet<IncomingMessage>();

/** Reads a body up to the limit, and no further. After 'aborted' there is nothing left to answer. */
export function readBody(
  request: IncomingMessage,
  response: ServerResponse,
  maxBytes = MAX_BODY_BYTES,
): Promise<Buffer | 'too_large' | 'aborted'> {
  const declared = Number(request.headers['content-length'] ?? NaN);
  if (declared > maxBytes) return Promise.resolve('too_large');
  if (request.readableEnded)
    return Promise.reject(
      new Error('A body parser has already read the request: mount the service before it'),
    );
  if (request.destroyed) return Promise.resolve('aborted');
  if (awaitingContinue.delete(request)) response.writeContinue();

  return new Promise((resolve) => {
    // One buffer that doubles: a list of one-byte chunks would take a hundred times its length.
    let buffer: Buffer = Buffer.alloc(0);
    let bytes = 0;
    const finish = (result: Buffer | 'too_large' | 'aborted') => {
      request.off('data', take).off('end', end).off('close', abort);
      unfinishedBodies.release(evict);
      buffer = Buffer.alloc(0);
      resolve(result);
    };
    const end = () => finish(buffer.subarray(0, bytes));
    const abort = () => finish('aborted');
    const evict = () => {
      abort();
      if (response.headersSent) return;
      response.setHeader('Retry-After', '1');
      refuseUnread(request, response, 503, 'Too many requests are unfinished; send this one again');
    };
    const take = (chunk: Buffer) => {
      const total = bytes + chunk.length;
      if (total > maxBytes) return finish('too_large');
      if (bytes === 0) buffer = chunk;
      else {
        if (total > buffer.length)
          buffer = Buffer.concat([buffer], Math.max(total, Math.min(2 * total, declared || maxBytes)));
        chunk.copy(buffer, bytes);
      }
      bytes = total;
      if (bytes === declared) unfinishedBodies.release(evict);
      else unfinishedBodies.hold(evict, buffer.length);
    };
    request.on('data', take).on('end', end).on('close', abort);
  });
}

/** Answers at once, and ends the connection. */
export function refuseUnread(
  request: IncomingMessage,
  response: ServerResponse,
  status: number,
  reason: string,
): void {
  const body = `${reason}\n`;
  response.writeHead(status, {
    'Content-Type': 'text/plain; charset=utf-8',
    'Content-Length': Buffer.byteLength(body),
    Connection: 'close',
  });
  response.write(body);
  // Closing on unread bytes resets the connection, which can take the answer with it. So discard them, briefly.
  const end = () => {
    clearTimeout(timer);
    response.end();
  };
  const timer = setTimeout(end, request.complete || awaitingContinue.has(request) ? 0 : LINGER_MS);
  request.on('close', end).resume();
}
