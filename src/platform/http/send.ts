import type { IncomingMessage, ServerResponse } from 'node:http';

export function send(response: ServerResponse, status: number, contentType: string, body: string): void {
  response.writeHead(status, { 'Content-Type': contentType, 'Content-Length': Buffer.byteLength(body) });
  response.end(body);
}

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  response.setHeader('Cache-Control', 'no-store');
  send(response, status, 'application/json; charset=utf-8', JSON.stringify(value));
}

/** Green Dot wants its request's identifier back. Node's parser has already refused what a header cannot hold. */
export function echoRequestId(request: IncomingMessage, response: ServerResponse): void {
  const id = request.headers['x-gd-requestid'];
  if (id !== undefined) response.setHeader('x-GD-RequestId', id);
}
