// deploy/nginx.conf as it is, but for its addresses and its certificate.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { THRESHOLDS_MS } from '../../src/green-dot/protocol/wire';
import { certificate } from '../support/certificates';
import { launch } from '../support/cli';
import { describeWith, eventually, newFolder, PROGRAMS, ROOT } from '../support/environment';
import { freePort } from '../support/postgres';
import { startServer } from '../support/proxy';
import { withService } from '../support/service';
import { greenDot, post } from '../support/wire';

const EXAMPLE = readFileSync(join(ROOT, 'deploy/nginx.conf'), 'utf8');

describeWith(['nginx', 'openssl'], 'the nginx example', () => {
  let tls;
  beforeAll(() => (tls = certificate('gdn')));

  async function withNginx([first, second], work) {
    const [folder, port] = [newFolder(), await freePort()];
    const site = EXAMPLE.replace('127.0.0.1:8081', new URL(first).host)
      .replace('127.0.0.1:8082', new URL(second).host)
      .replace('listen 443', `listen 127.0.0.1:${port}`)
      .replace('/etc/gdn/cert.pem', tls.certPath)
      .replace('/etc/gdn/key.pem', tls.keyPath);
    const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (name) => `${name}_temp_path ${folder}/${name};`,
    );
    const file = join(folder, 'nginx.conf');
    writeFileSync(
      file,
      `daemon off; master_process off; pid ${folder}/pid; events {} http { access_log off; ${paths.join(' ')}\n${site} }`,
    );
    const nginx = launch(PROGRAMS.nginx, ['-e', 'stderr', '-p', folder, '-c', file]);
    try {
      await eventually(() => {
        expect(nginx.output.stderr).toBe('');
        readFileSync(join(folder, 'pid'));
      });
      await work(`https://127.0.0.1:${port}/GDNPartnerAPI`, { ca: tls.cert });
    } finally {
      nginx.child.kill();
      await nginx.ended;
    }
  }

  const settings = {
    GDN_BEHIND_TLS_PROXY: 'true',
    GDN_TRUSTED_PROXIES: '127.0.0.1',
    GDN_ALLOW_IPS: '127.0.0.2',
  };

  test('takes deposits over TLS with one node down, and the allow-list sees the real caller', () =>
    withService({ settings }, async (s) =>
      withNginx([`http://127.0.0.1:${await freePort()}`, s.url], async (url, trust) => {
        const allowed = { ...trust, localAddress: '127.0.0.2' };
        const client = greenDot(url, allowed);
        for (const balance of ['20.00', '40.00'])
          expect((await client.commit(await client.auth())).Balance).toBe(balance);
        for (const localAddress of ['127.0.0.1', '127.0.0.3']) {
          const claiming = { ...trust, localAddress, headers: { 'X-Forwarded-For': '127.0.0.2' } };
          expect((await greenDot(url, claiming).ping()).status).toBe(403);
        }
        expect((await post(`${url}?wsdl`, '', { ...allowed, method: 'GET' })).xml).toContain(
          `location="${url}"`,
        );
        expect(await client.call('AuthCommit', { Authentication: undefined })).toMatchObject({
          status: 500,
          faultcode: 's:Client',
        });
      }),
    ));

  test.each([
    ['hangs up', 502, (response) => response.destroy()],
    ['faults', 500, (response) => response.writeHead(500).end()],
  ])('never sends a call again after a node has had it and %s', async (_how, status, fail) => {
    let received = 0;
    const start = () => startServer((_request, _body, response) => (received++, fail(response)));
    const nodes = [await start(), await start()];
    try {
      await withNginx(
        nodes.map((node) => node.url),
        async (url, trust) => {
          for (const calls of [1, 2, 3])
            expect([(await greenDot(url, trust).auth()).status, received]).toEqual([status, calls]);
        },
      );
    } finally {
      for (const node of nodes) await node.close();
    }
  });

  test('waits longer than Green Dot does', () => {
    for (const name of ['proxy_read_timeout', 'proxy_send_timeout'])
      expect(new RegExp(`${name} (\\d+)s;`).exec(EXAMPLE)[1] * 1000).toBeGreaterThan(
        Math.max(...Object.values(THRESHOLDS_MS)),
      );
  });
});
