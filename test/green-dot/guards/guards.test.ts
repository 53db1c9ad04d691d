import { once } from 'node:events';
import { copyFileSync, writeFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { connect } from 'node:tls';
import { AddressList } from '../../../src/platform/http/addresses';
import { certificate } from '../../support/certificates';
import { gdn, serve } from '../../support/cli';
import { describeWith, eventually, newFile } from '../../support/environment';
import { HOUR, useService, withService } from '../../support/service';
import { CARD, CREDENTIALS, envelope, greenDot, post } from '../../support/wire';

const notify = (url, options = {}) => post(new URL('/webhooks', url).href, '{"accounts": []}', options);

describe('the allow-list', () => {
  const s = useService({
    settings: {
      GDN_ALLOW_IPS: '127.0.0.2, 192.0.2.0/24, 2001:db8::/32',
      GDN_TRUSTED_PROXIES: '127.0.0.3',
      GDN_INBOX_API_KEY: 'k',
    },
  });

  test.each([
    [200, '127.0.0.2', undefined],
    [403, '127.0.0.1', undefined],
    [403, '127.0.0.1', '192.0.2.7'],
    [200, '127.0.0.2', '198.51.100.1'],
    [200, '127.0.0.3', '192.0.2.7'],
    [200, '127.0.0.3', '198.51.100.1, 192.0.2.7:4433, 127.0.0.3'],
    [200, '127.0.0.3', '::ffff:192.0.2.7'],
    [200, '127.0.0.3', '[2001:db8::1]:443'],
    [403, '127.0.0.3', '192.0.2.7, 198.51.100.1'],
    [403, '127.0.0.3', '192.0.2.7, nonsense'],
    [403, '127.0.0.3', undefined],
  ])('gives %i to a call from %s, forwarded for %s', async (status, localAddress, forwarded) => {
    const options = {
      localAddress,
      headers: { 'x-api-key': 'k', ...(forwarded && { 'X-Forwarded-For': forwarded }) },
    };
    expect([(await greenDot(s.url, options).ping()).status, (await notify(s.url, options)).status]).toEqual([
      status,
      status,
    ]);
  });

  test("gives the WSDL a trusted proxy's address", async () => {
    const headers = {
      'X-Forwarded-For': '192.0.2.7',
      'X-Forwarded-Proto': 'https',
      'X-Forwarded-Host': 'gdn.bank.example',
    };
    expect(
      (await post(`${s.url}?wsdl`, '', { method: 'GET', localAddress: '127.0.0.3', headers })).xml,
    ).toContain('location="https://gdn.bank.example/GDNPartnerAPI"');
  });

  test('matches an IPv4 address in its mapped form, on either side', () => {
    expect([
      new AddressList(['10.0.0.0/8']).has('::ffff:10.1.2.3'),
      new AddressList(['::ffff:10.1.2.3']).has('10.1.2.3'),
      new AddressList(['10.0.0.0/8']).has('::ffff:11.0.0.1'),
    ]).toEqual([true, true, false]);
  });

  test('can stand in for the user name and password, but not for the partner code', () =>
    withService(
      {
        sandbox: false,
        settings: { GDN_DATA_KEY: 'a'.repeat(64), GDN_PARTNER_CODE: 'GD', GDN_ALLOW_IPS: '127.0.0.1' },
      },
      async (own) => {
        const codeFor = async (Authentication) => (await own.ping({ Authentication })).ResponseCode;
        expect([
          await codeFor({ PartnerCode: 'GD' }),
          await codeFor({ ...CREDENTIALS, PartnerCode: 'GD' }),
          await codeFor({ PartnerCode: 'other' }),
        ]).toEqual(['00', '00', '02']);
        expect((await own.api('GET', '/v1/programs')).body.detail).toContain('are off');
      },
    ));
});

test('two passwords are valid at once', () =>
  withService({ settings: { GDN_PASSWORD_NEXT: 'next' } }, async (s) => {
    const codes = await Promise.all(
      ['sandbox', 'next', 'other'].map(
        async (Password) => (await s.ping({ Authentication: { ...CREDENTIALS, Password } })).ResponseCode,
      ),
    );
    expect(codes).toEqual(['00', '00', '02']);
  }));

describe('OAuth', () => {
  const settings = { GDN_OAUTH_CLIENT_ID: 'gd', GDN_OAUTH_CLIENT_SECRET: 's+c:t', GDN_INBOX_API_KEY: 'k' };
  const s = useService({ settings });
  const basic = (pair) => ({ Authorization: `Basic ${btoa(pair)}` });
  const GRANT = '{"grant_type": "client_credentials"}';
  const ask = async (body, headers, path = '/authentication') => {
    const reply = await post(new URL(path, s.url).href, body, { headers });
    return { status: reply.status, ...JSON.parse(reply.xml) };
  };
  const bearing = (token) => ({ headers: { Authorization: `Bearer ${token}` } });

  test.each([
    ['a Basic header and JSON', GRANT, basic('gd:s+c:t'), '/Authentication'],
    [
      'an encoded Basic header and a form',
      'grant_type=client_credentials',
      basic('gd:s%2Bc%3At'),
      '/AUTHENTICATION',
    ],
    [
      'a form alone',
      'client_id=gd&client_secret=s%2Bc%3At&grant_type=client_credentials&scope=post:webhook',
      {},
      '/authentication',
    ],
  ])('gives a token for %s', async (_form, body, headers, path) => {
    const reply = await ask(body, headers, path);
    expect(reply).toMatchObject({ status: 200, token_type: 'Bearer', expires_in: 3600 });
    expect([
      (await greenDot(s.url, bearing(reply.access_token)).auth()).ResponseCode,
      (await notify(s.url, bearing(reply.access_token))).status,
    ]).toEqual(['00', 200]);
  });

  test.each(['gd:a+b%2Bc', 'gd:a%20b%2Bc', 'gd:a b+c', 'gd:a%20b+c'])(
    'reads a secret with a space as %s',
    (pair) =>
      withService({ settings: { ...settings, GDN_OAUTH_CLIENT_SECRET: 'a b+c' } }, async (own) => {
        const url = new URL('/authentication', own.url).href;
        expect((await post(url, GRANT, { headers: basic(pair) })).status).toBe(200);
      }),
  );

  test.each([
    ['webhooks', [200, 200, 401, 200]],
    ['soap', [401, 200, 401, 401]],
    ['soap, webhooks', [401, 200, 401, 200]],
  ])('can be limited to %s', (routes, statuses) =>
    withService({ settings: { ...settings, GDN_OAUTH_ROUTES: routes } }, async (own) => {
      const granted = await post(new URL('/authentication', own.url).href, GRANT, {
        headers: basic('gd:s+c:t'),
      });
      const token = bearing(JSON.parse(granted.xml).access_token);
      const replies = [own.ping(), greenDot(own.url, token).ping(), notify(own.url), notify(own.url, token)];
      expect((await Promise.all(replies)).map((reply) => reply.status)).toEqual(statuses);
      expect((await notify(own.url, { headers: { 'x-api-key': 'k' } })).status).toBe(200);
    }),
  );

  test('gives none for a wrong secret or another grant', async () => {
    expect(await ask(GRANT, basic('gd:wrong'))).toEqual({ status: 401, error: 'invalid_client' });
    expect(await ask(GRANT, {})).toEqual({ status: 401, error: 'invalid_client' });
    expect(await ask('grant_type=password', basic('gd:s+c:t'))).toMatchObject({
      status: 400,
      error: 'unsupported_grant_type',
    });
  });

  test('tokens work on every node, and one that is missing, altered, foreign or expired gets 401', async () => {
    const token = (await ask(GRANT, basic('gd:s+c:t'))).access_token;
    const statusAt = async (node, given) =>
      (await greenDot(node.url, bearing(given)).call('AuthCommit', {})).status;
    await withService({ settings, databaseUrl: s.databaseUrl }, async (other) =>
      expect(await statusAt(other, token)).toBe(200),
    );
    await withService({ settings }, async (foreign) => expect(await statusAt(foreign, token)).toBe(401));
    const unsigned = `${btoa('{"alg":"none"}').replace(/=/g, '')}.${token.split('.')[1]}.`;
    expect([
      (await s.ping()).status,
      await statusAt(s, `${token}x`),
      await statusAt(s, unsigned),
      await statusAt(s, 'sandbox'),
    ]).toEqual([401, 401, 401, 401]);
    expect((await s.api('GET', '/v1/programs', undefined, bearing(token).headers)).status).toBe(401);
    s.clock.advance(HOUR);
    expect(await statusAt(s, token)).toBe(401);
  });
});

describeWith(['openssl'], 'TLS', () => {
  let authority, server, client, settings;
  beforeAll(() => {
    authority = certificate('authority');
    [server, client] = [certificate('server', authority), certificate('green-dot', authority)];
    settings = {
      GDN_TLS_CERT: server.certPath,
      GDN_TLS_KEY: server.keyPath,
      GDN_TLS_CLIENT_CA: authority.certPath,
    };
  });
  const handshake = async (url, options = {}) => {
    const socket = connect({ host: '127.0.0.1', port: new URL(url).port, ca: authority.cert, ...options });
    await once(socket, 'secureConnect');
    const name = socket.getPeerCertificate().subject.CN;
    socket.destroy();
    return name;
  };

  test("admits the authority's client and no other, also on a resumed session, and no TLS before 1.2", () =>
    withService({ settings: { ...settings, GDN_INBOX_API_KEY: 'k' } }, async (s) => {
      const statusesOf = async ({ key, cert }) => {
        const agent = new Agent({ ca: authority.cert, key, cert });
        const statuses = [];
        for (let connection = 0; connection < 3; connection++)
          statuses.push((await post(s.url, envelope('Ping'), { agent })).status);
        return [...statuses, (await notify(s.url, { agent })).status];
      };
      expect(await statusesOf(client)).toEqual([200, 200, 200, 200]);
      expect(await statusesOf({})).toEqual([403, 403, 403, 401]);
      expect(await statusesOf(certificate('green-dot'))).toEqual([403, 403, 403, 401]);
      expect(await handshake(s.url, { maxVersion: 'TLSv1.2' })).toBe('server');
      await expect(
        handshake(s.url, { minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT@SECLEVEL=0' }),
      ).rejects.toMatchObject({ code: 'ERR_SSL_TLSV1_ALERT_PROTOCOL_VERSION' });
    }));

  test.each([
    ['webhooks', [200, 200, 401, 200]],
    ['soap', [403, 200, 401, 401]],
  ])('client certificates can be limited to %s', (routes, statuses) =>
    withService(
      { settings: { ...settings, GDN_INBOX_API_KEY: 'k', GDN_TLS_CLIENT_CA_ROUTES: routes } },
      async (s) => {
        const [without, having] = [
          { ca: authority.cert },
          { ca: authority.cert, key: client.key, cert: client.cert },
        ];
        const replies = [
          greenDot(s.url, without).ping(),
          greenDot(s.url, having).ping(),
          notify(s.url, without),
          notify(s.url, having),
        ];
        expect((await Promise.all(replies)).map((reply) => reply.status)).toEqual(statuses);
      },
    ),
  );

  test('a client certificate stands in for the password only if it guards SOAP', async () => {
    const own = { ...settings, GDN_DATA_KEY: 'a'.repeat(64), GDN_PARTNER_CODE: 'GD' };
    const start = (routes) =>
      withService(
        { sandbox: false, settings: { ...own, GDN_TLS_CLIENT_CA_ROUTES: routes } },
        () => 'started',
      );
    expect(await start('soap')).toBe('started');
    await expect(start('webhooks')).rejects.toThrow('GDN_USERNAME and GDN_PASSWORD: are not set');
  });

  describe('an issuing authority', () => {
    let issuing, sibling, ours, theirs, impostor;
    beforeAll(() => {
      [issuing, sibling] = [certificate('issuing', authority), certificate('sibling', authority)];
      [ours, theirs] = [certificate('green-dot', issuing), certificate('green-dot', sibling)];
      impostor = certificate('green-dot', certificate('issuing'));
    });

    test.each([
      ['alone', () => issuing.cert],
      ['with its root after it', () => issuing.cert + authority.cert],
      ['with its root before it', () => authority.cert + issuing.cert],
    ])('%s admits its own certificates and no others, and the log says why', (_how, pem) =>
      withService({ settings: { ...settings, GDN_TLS_CLIENT_CA: newFile(pem(), 'ca.pem') } }, async (s) => {
        const statusesOf = async (...chain) => {
          const agent = new Agent({
            ca: authority.cert,
            key: chain[0]?.key,
            cert: chain.map((each) => each.cert).join(''),
          });
          // The second connection resumes the first one's session.
          return [
            (await greenDot(s.url, { agent }).ping()).status,
            (await greenDot(s.url, { agent }).ping()).status,
          ];
        };
        for (const chain of [[ours], [ours, issuing], [ours, issuing, authority]])
          expect(await statusesOf(...chain)).toEqual([200, 200]);
        for (const chain of [[client], [client, issuing], [theirs, sibling, authority], [impostor], []])
          expect(await statusesOf(...chain)).toEqual([403, 403]);
        await eventually(() =>
          expect(s.logLines().map((line) => line.cause)).toEqual(
            expect.arrayContaining([
              'no certificate was sent',
              expect.stringMatching(/^[A-Z_]+, for a certificate issued by CN=sibling$/),
            ]),
          ),
        );
        expect(s.logLines().find((line) => line.message === 'guards').authorities).toEqual(['CN=issuing']);
      }),
    );
  });

  test('gdn certify passes through every guard at once', async () => {
    const oauth = { GDN_OAUTH_CLIENT_ID: 'gd', GDN_OAUTH_CLIENT_SECRET: 'secret' };
    await withService(
      {
        clock: Date.now,
        settings: { ...settings, ...oauth, GDN_ALLOW_IPS: '127.0.0.1', GDN_WSS_CERT: client.certPath },
      },
      async (s) => {
        const flags = `--ca ${authority.certPath} --cert ${client.certPath} --key ${client.keyPath} --sign-key ${client.keyPath} --sign-cert ${client.certPath}`;
        const { code, stdout } = await gdn(
          `certify ${s.url} --partner-code SANDBOX --username sandbox --program 1000 --account ${CARD} ${flags}`,
          { ...oauth, GDN_PASSWORD: 'sandbox' },
        );
        expect([code, stdout]).toEqual([0, expect.stringContaining('0 warn, 0 fail')]);
      },
    );
  });

  test('SIGHUP loads a new certificate, and keeps the old if the new is bad', async () => {
    const own = certificate('old', authority);
    const node = await serve({ GDN_TLS_CERT: own.certPath, GDN_TLS_KEY: own.keyPath });
    try {
      writeFileSync(own.certPath, 'half written');
      node.child.kill('SIGHUP');
      await eventually(() => expect(node.output.stderr).toContain('reloading certificates failed'));
      expect(await handshake(node.url)).toBe('old');
      for (const part of ['certPath', 'keyPath']) copyFileSync(server[part], own[part]);
      node.child.kill('SIGHUP');
      await eventually(async () => expect(await handshake(node.url)).toBe('server'));
    } finally {
      await node.stop();
    }
  });
});
