import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/** A partner's core that takes every event. */
export async function startReceiver() {
  const events = [];
  const server = createServer((request, response) =>
    json(request).then(
      ({ id, type, data }) => (events.push({ id, type, payload: data[0].payload }), response.end()),
      () => response.destroy(),
    ),
  ).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const settings = {
    GDN_WEBHOOK_URL: `http://127.0.0.1:${server.address().port}/`,
    GDN_WEBHOOK_SECRET: `whsec_${Buffer.alloc(32, 1).toString('base64')}`,
  };
  return { events, settings, close: () => (server.closeAllConnections(), server.close()) };
}
