// The network between a node and PostgreSQL, and the ways in which it fails.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

export async function tcpProxy(databaseUrl) {
  const lines = new Set();
  const proxy = {
    target: databaseUrl,
    /** Sees what a node sends. If it returns true, it has dealt with the bytes itself. */
    intercept: null,
    /** The open connections pass nothing more, either way, not even their end. */
    silence: () => lines.forEach((line) => (line.isSilent = true)),
    cut: () => lines.forEach(({ node, server }) => (node.destroy(), server.destroy())),
    close: () => (proxy.cut(), listener.close()),
  };
  const listener = createServer({ allowHalfOpen: true, noDelay: true }, (node) => {
    if (!proxy.target) return node.destroy();
    const server = connect({ port: new URL(proxy.target).port, host: '127.0.0.1', noDelay: true });
    const line = { node, server, isSilent: false };
    lines.add(line);
    node.on('data', (bytes) => line.isSilent || proxy.intercept?.(bytes, line) || server.write(bytes));
    server.on('data', (bytes) => line.isSilent || node.write(bytes));
    for (const [from, to] of [
      [node, server],
      [server, node],
    ])
      for (const event of ['end', 'error']) from.on(event, () => line.isSilent || to.end());
  }).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const url = new URL(databaseUrl);
  url.port = listener.address().port;
  return Object.assign(proxy, { url: url.href });
}
