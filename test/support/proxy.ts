import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/** A server on loopback that hands each request, with its body read, to `handle`. */
export async function startServer(handle) {
  const server = createServer(async (request, response) =>
    handle(request, await text(request).catch(() => ''), response),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  };
}

/** Stands between a client and the service. `tamper` gives the reply: XML, or `{ status, type, xml }`. */
export async function withProxy(url, tamper, work) {
  const proxy = await startServer(async (_request, body, response) => {
    const forward = async (xml = body) => (await fetch(url, { method: 'POST', body: xml })).text();
    const field = (name) => new RegExp(`<a:${name}>([^<]*)`).exec(body)?.[1];
    const reply = await tamper({ operation: /<(Auth\w*|Ping) /.exec(body)?.[1], body, field, forward });
    const {
      xml,
      status = xml.includes('Fault>') ? 500 : 200,
      type = 'text/xml; charset=utf-8',
    } = typeof reply === 'string' ? { xml: reply } : reply;
    response.writeHead(status, { 'Content-Type': type }).end(xml);
  });
  return work(proxy.url).finally(proxy.close);
}
