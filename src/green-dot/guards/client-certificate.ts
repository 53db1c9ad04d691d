import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';

const verdicts = new WeakMap<Socket, string | null>();

function judge(socket: Socket): string | null {
  if (!(socket instanceof TLSSocket)) return 'the connection is not TLS, so it has no certificate';
  const certificate = socket.getPeerX509Certificate();
  // Node calls a resumed TLS 1.3 session authorized even if it never had a certificate.
  if (!certificate) return 'no certificate was sent';
  if (socket.authorized) return null;
  const issuer = String(certificate.issuer).replaceAll('\n', ', ').slice(0, 200);
  return `${String(socket.authorizationError)}, for a certificate issued by ${issuer}`;
}

/** Why the caller's certificate does not pass, or null if it does. */
export function certificateProblem({ socket }: IncomingMessage): string | null {
  if (!verdicts.has(socket)) verdicts.set(socket, judge(socket));
  return verdicts.get(socket) ?? null;
}
