import { once } from 'node:events';
import { request as forward } from 'node:http';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { useBrowser } from '../support/browser';
import { certificate } from '../support/certificates';
import { gdn, gdnOn, launch, serve } from '../support/cli';
import { describeWith, eventually, newDatabaseUrl, ROOT } from '../support/environment';
import { startServer } from '../support/proxy';
import { withService } from '../support/service';
import { CARD } from '../support/wire';

const SIGN_ON = {
  GDN_OIDC_CLIENT_ID: 'console',
  GDN_OIDC_CLIENT_SECRET: 'the-client-secret',
  GDN_OIDC_ROLES: 'treasury=finance, helpdesk=support',
};

describeWith(['chromium', 'postgres'], 'signing in to two nodes behind a TLS proxy', () => {
  const visit = useBrowser();
  const seen = [];
  let proxy, provider, url, nodes;

  beforeAll(async () => {
    // What begins on the first node goes on at the second.
    proxy = createServer(certificate('proxy'), (request, response) => {
      const { method, headers } = request;
      const node = nodes[/^\/sign-(in|on)(\?|$)/.test(request.url) ? 0 : 1];
      seen.push(request.url, headers.cookie);
      request.pipe(
        forward(node.adminUrl + request.url, { method, headers }, (answer) =>
          answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
        ).on('error', () => response.destroy()),
      );
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    url = `https://127.0.0.1:${proxy.address().port}`;
    provider = launch(process.execPath, [join(ROOT, 'test/support/provider.mjs'), `${url}/sign-on/callback`]);
    const env = {
      ...SIGN_ON,
      GDN_DATABASE_URL: await newDatabaseUrl('postgres'),
      GDN_BEHIND_TLS_PROXY: 'true',
      GDN_OIDC_ISSUER: await eventually(() => /issuer (\S+)\n/.exec(provider.output.stdout)[1]),
    };
    nodes = await Promise.all([serve(env), serve(env)]);
    await nodes[0].commit(await nodes[0].auth(CARD, { Amount: '123' }));
  });
  afterAll(async () => {
    proxy.close().closeAllConnections();
    provider.child.kill();
    await Promise.all([provider.ended, ...nodes.map((node) => node.stop())]);
  });

  async function byPassword(page, password = 'sandbox') {
    await page.getByLabel('Name').fill('support');
    await page.getByLabel('Password').fill(password);
    await page.follow('Sign in');
  }
  async function bySignOn(page, person) {
    await page.follow('Use single sign-on', 'link');
    await page.getByRole('link', { name: person }).click();
    await page.locator('header, .sign-in .alert').first().waitFor();
    await page.waitForLoadState();
  }
  const users = async () => JSON.parse((await gdnOn(nodes[0], 'users list --format json')).stdout);
  const sessionOf = async (page) =>
    (await page.context().cookies()).find(({ name }) => name === 'gdn_session');

  test('a password opens both nodes, and after Sign out its cookie opens neither', async () => {
    const page = await visit(url, null, { viewport: { width: 320, height: 700 } });
    await page.open('/reports/holds');
    expect(await page.main()).toContain('support, finance, approver, compliance, auditor, admin');
    await byPassword(page, 'wrong');
    expect(await page.main()).toContain('That name or password is not right');
    expect(await page.faults()).toEqual([]);
    await byPassword(page);
    expect(page.url()).toBe(`${url}/reports/holds`);

    const cookie = await sessionOf(page);
    expect(cookie).toMatchObject({ secure: true, httpOnly: true, sameSite: 'Strict' });
    const headers = { Cookie: `gdn_session=${cookie.value}` };
    const statuses = () =>
      Promise.all(nodes.map(async (node) => (await fetch(`${node.adminUrl}/reports`, { headers })).status));
    expect(await statuses()).toEqual([200, 200]);
    await page.locator('.account-menu summary').click();
    await page.follow('Sign out');
    expect(await statuses()).toEqual([401, 401]);
  });

  test('single sign-on gives the role of the first group named, and the page that was asked for', async () => {
    const page = await visit(url);
    await page.open('/reports/holds');
    await bySignOn(page, 'grace');
    expect(page.url()).toBe(`${url}/reports/holds`);
    expect(await users()).toContainEqual(
      expect.objectContaining({ name: 'grace', role: 'finance', sign_in: 'single sign-on' }),
    );

    const other = await visit(url);
    const answer = await other.open(seen.findLast((each) => each?.startsWith('/sign-on/callback')));
    expect([answer.status(), await sessionOf(other)]).toEqual([400, undefined]);
  });

  test.each([
    ['guest', 'None of your groups has a role here'],
    ['namesake', 'Someone else has that name here'],
    ['cancel', 'Your provider did not sign you in'],
  ])('single sign-on refuses %s', async (person, reason) => {
    const page = await visit(url);
    await page.open('/');
    await bySignOn(page, person);
    expect(await page.main()).toContain(reason);
    expect(await sessionOf(page)).toBeUndefined();
  });

  test.each([
    ['password', byPassword],
    ['single sign-on', (page) => bySignOn(page, 'grace')],
  ])(
    'a search after the session has ended gives its results after signing in by %s',
    async (_way, signIn) => {
      const page = await visit(url, 'support');
      await page.open('/reports');
      await page.context().clearCookies();
      await page.getByRole('searchbox').fill(CARD);
      await page.follow('Search');
      expect(await page.content()).not.toContain(CARD);
      await signIn(page);
      expect(await page.main()).toContain('$123.00');
      expect(JSON.stringify([seen, nodes.map((node) => node.output.stderr)])).not.toContain(CARD);
    },
  );
});

test('a provider that is down stops nothing else, and the page and the log say so', async () => {
  const down = await startServer((_request, _body, response) => response.writeHead(503).end());
  const node = await serve({
    ...SIGN_ON,
    GDN_OIDC_ISSUER: down.url,
    GDN_DATABASE_URL: await newDatabaseUrl(),
  });
  try {
    const response = await fetch(`${node.adminUrl}/sign-on`);
    expect(response.status).toBe(502);
    expect(await response.text()).toContain('Single sign-on did not work');
    await eventually(() => expect(JSON.stringify(node.output)).toContain('Single sign-on: '));
  } finally {
    await Promise.all([node.stop(), down.close()]);
  }
});

test('single sign-on turns on a console that has no user', () => {
  const settings = {
    ...SIGN_ON,
    GDN_OIDC_ISSUER: 'https://127.0.0.1',
    GDN_DATA_KEY: 'ab'.repeat(32),
    GDN_PARTNER_CODE: 'P',
    GDN_ALLOW_IPS: '127.0.0.1',
  };
  return withService({ sandbox: false, settings }, async (s) => {
    const page = await (await fetch(s.adminUrl)).text();
    expect(page).toContain('Use single sign-on');
    expect(page).not.toContain('sandbox');
  });
});

test('the secret is masked, and partial or bad settings are refused by name', async () => {
  expect((await gdn('config', SIGN_ON)).stdout).toMatch(/GDN_OIDC_CLIENT_SECRET +\*{8} /);
  const bad = { GDN_OIDC_ISSUER: 'http://login.invalid', GDN_OIDC_CLIENT_ID: 'a', GDN_OIDC_ROLES: 'it=boss' };
  const { code, stderr } = await gdn('serve --sandbox', bad);
  expect(code).toBe(1);
  expect(stderr).toContain('GDN_OIDC_ISSUER: must be an https:// URL');
  expect(stderr).toContain('GDN_OIDC_CLIENT_SECRET: is not set');
  expect(stderr).toContain('GDN_OIDC_ROLES: the role of it must be one of');
});
