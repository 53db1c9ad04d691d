import { readFileSync } from 'node:fs';
import { createServer, type RequestListener, type Server } from 'node:http';
import { createServer as createTlsServer, Server as TlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import type { SecureContextOptions } from 'node:tls';
import { codeOf, InputError, messageOf } from '../errors';
import { awaitingContinue } from './body';
import { readAuthorities, trustOf } from './client-authorities';

export interface TlsFiles {
  cert: string;
  key: string;
  /** With it, callers are asked for a certificate. The routes decide which of them need one. */
  clientCa?: string | undefined;
}

export interface ListenerOptions {
  host: string;
  port: number;
  tls: TlsFiles | null;
  /** The setting to name if the port is taken. */
  portSetting: string;
  onConnection?: (() => void) | undefined;
}

export interface Listener {
  url: string;
  /** Reads the certificate files again. If they are bad it throws, and the old ones stay in use. */
  reloadTls(): void;
  /** Goes on answering, and asks each caller to close its connection. */
  drain(): void;
  /** Takes no more calls, and resolves when those in flight are answered. */
  close(): Promise<void>;
}

const TIMEOUTS = {
  headersTimeout: 10_000,
  requestTimeout: 15_000,
  // Longer than the usual 60 s of a load balancer, which must be the one to close an idle connection.
  keepAliveTimeout: 65_000,
  connectionsCheckingInterval: 1000,
};
const BACKLOG = 4096;
/** Longer than any call's deadline. */
const CLOSE_GRACE_MS = 28_000;
const SILENT_GRACE_MS = 1000;

function readTls({ cert, key, clientCa }: TlsFiles): SecureContextOptions {
  return {
    cert: readFileSync(cert),
    key: readFileSync(key),
    ...(clientCa && { ca: trustOf(readAuthorities(clientCa)) }),
    minVersion: 'TLSv1.2',
  };
}

export async function listen(handler: RequestListener, options: ListenerOptions): Promise<Listener> {
  const { host, port, tls } = options;
  let closing = false;
  let inFlight = 0;
  const finished = () => void inFlight--;
  const handle: RequestListener = (request, response) => {
    if (closing) response.setHeader('Connection', 'close');
    inFlight++;
    response.on('close', finished);
    handler(request, response);
  };

  const server: Server = tls
    ? createTlsServer(
        {
          ...TIMEOUTS,
          ...readTls(tls),
          requestCert: Boolean(tls.clientCa),
          rejectUnauthorized: false,
          handshakeTimeout: TIMEOUTS.headersTimeout,
        },
        handle,
      )
    : createServer(TIMEOUTS, handle);
  if (options.onConnection) server.on('connection', options.onConnection);
  // A caller that will be refused is not invited to send its body.
  server.on('checkContinue', (request, response) => {
    awaitingContinue.add(request);
    handle(request, response);
  });

  await new Promise<void>((resolve, reject) =>
    server.once('error', reject).listen({ host, port, backlog: BACKLOG }, resolve),
  ).catch((error: unknown) => {
    const cause =
      codeOf(error) === 'EADDRINUSE'
        ? `the port is in use; choose another with ${options.portSetting}`
        : messageOf(error);
    throw new InputError(`Cannot listen on ${host}:${port}: ${cause}`);
  });

  return {
    url: `${tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    reloadTls() {
      if (tls && server instanceof TlsServer) server.setSecureContext(readTls(tls));
    },
    drain: () => void (closing = true),
    async close() {
      closing = true;
      const since = performance.now();
      const sweeper = setInterval(() => {
        // Node does not count a connection that has never sent a byte as idle.
        if (performance.now() - since > (inFlight > 0 ? CLOSE_GRACE_MS : SILENT_GRACE_MS))
          server.closeAllConnections();
        else server.closeIdleConnections();
      }, 50);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweeper);
    },
  };
}
