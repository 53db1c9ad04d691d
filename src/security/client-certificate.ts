import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';

const verdicts = new WeakMap<Socket, boolean>();

export function hasClientCertificate({ socket }: IncomingMessage): boolean {
  // Node calls a resumed TLS 1.3 session authorized even if it never had a certificate.
  const verdict =
    verdicts.get(socket) ??
    (socket instanceof TLSSocket && socket.authorized && 'raw' in socket.getPeerCertificate());
  verdicts.set(socket, verdict);
  return verdict;
}
