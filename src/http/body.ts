import type { IncomingMessage, ServerResponse } from 'node:http';

export const MAX_BODY_BYTES = 256 * 1024;
const LINGER_MS = 2000;

/** Requests whose sender waits for a 100 Continue that has not been sent yet. */
export const awaitingContinue = new WeakSet<IncomingMessage>();

/** Reads a body up to the limit, and no further. */
export function readBody(
  request: IncomingMessage,
  response: ServerResponse,
  maxBytes = MAX_BODY_BYTES,
): Promise<Buffer | 'too_large' | 'aborted'> {
  if (Number(request.headers['content-length']) > maxBytes) return Promise.resolve('too_large');
  if (request.readableEnded)
    return Promise.reject(
      new Error('A body parser has already read the request: mount the service before it'),
    );
  if (awaitingContinue.has(request)) response.writeContinue();

  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    request.on('data', (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= maxBytes) chunks.push(chunk);
      else resolve('too_large');
    });
    request.on('end', () => resolve(chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks)));
    request.on('close', () => resolve('aborted'));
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
