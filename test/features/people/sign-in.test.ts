import { MAX_ROWS_A_DAY } from '../../../src/features/people/access-log';
import { vouchedBy, realmRolesIn } from '../../../src/features/people/claims';
import { admitUser } from '../../../src/features/people/users';
import { gdnOn } from '../../support/cli';
import { onBothDatabases } from '../../support/environment';
import { DAY, useService } from '../../support/service';

/** A browser, as far as one cookie goes. */
function browserAt(s) {
  const self = {
    cookies: {},
    async send(path, form = undefined) {
      const response = await fetch(s.adminUrl + path, {
        redirect: 'manual',
        headers: { cookie: Object.values(self.cookies).join('; ') },
        ...(form && { method: 'POST', body: new URLSearchParams(form) }),
      });
      for (const [pair] of response.headers.getSetCookie().map((each) => each.split(';')))
        self.cookies = { ...self.cookies, [pair.split('=')[0]]: pair };
      return { status: response.status, to: response.headers.get('location'), text: await response.text() };
    },
    signIn: (name, password = 'sandbox') => self.send('/sign-in', { name, password }),
    /** Gives the page that the form leads to. */
    async submit(page, path, form) {
      const [, token] = /form_token" value="([^"]+)/.exec((await self.send(page)).text);
      const sent = await self.send(`${path}?page=${page}`, { ...form, form_token: token });
      return sent.to ? self.send(sent.to) : sent;
    },
  };
  return self;
}

onBothDatabases('people', (dialect) => {
  const s = useService({ dialect });
  const accesses = async (query) => (await s.api('GET', `/v1/reports/access?${query}`)).body.data;

  test('a new user chooses their own password first, and 14 sign in at once', async () => {
    const add = (password) => s.api('POST', '/v1/users', { name: 'pat', role: 'support', password });
    expect([(await add(' '.repeat(12))).status, (await add('given by the admin')).status]).toEqual([
      422, 201,
    ]);
    const pat = browserAt(s);
    await pat.signIn('pat', 'given by the admin');
    expect((await pat.send('/reports')).to).toBe('/password');
    const choose = async (current, password) =>
      (await pat.submit('/password', '/password', { form: 'password', current, password })).text;
    expect(await choose('wrong', 'known only to pat')).toContain('Current password is not right');
    expect(await choose('given by the admin', 'given by the admin')).toContain('role="alert"');
    expect(await choose('given by the admin', 'known only to pat')).toContain('Your password is changed');
    expect((await pat.send('/reports')).status).toBe(200);
    const all = await Promise.all(
      Array.from({ length: 14 }, () => browserAt(s).signIn('pat', 'known only to pat')),
    );
    expect(all.map(({ status }) => status)).toEqual(Array(14).fill(303));
  });

  test("signing in ends the browser's earlier session, and the last admin stays one", async () => {
    const [admin, earlier] = [browserAt(s), browserAt(s)];
    await admin.signIn('admin');
    earlier.cookies = admin.cookies;
    await admin.signIn('admin');
    expect((await earlier.send('/reports')).status).toBe(401);
    for (const change of [{ status: 'disabled' }, { role: 'support' }])
      expect((await admin.submit('/users', '/users/change', { name: 'admin', ...change })).text).toContain(
        'the last admin',
      );
  });

  test('an auditor reads who looked, and changes nothing', async () => {
    const { reference, card } = await s.account({ last_name: 'Unusual' });
    await s.commit(await s.auth(card));
    const [support, auditor] = [browserAt(s), browserAt(s)];
    await support.signIn('support', 'a guess');
    await support.signIn('support');
    for (const path of [
      '/search?q=Unusual',
      `/accounts/${reference}`,
      `/accounts/${reference}`,
      '/reports/balances',
      '/reports/holds.csv?program=1000',
      '/reports/proof',
      '/days/2026-03-02',
    ])
      await support.send(path);
    expect(
      (await accesses('person=support')).map((row) => [
        row.action,
        row.account_reference ?? row.detail.split(',')[0],
      ]),
    ).toEqual([
      ['sign_in_refused', 'password'],
      ['sign_in', 'password'],
      ['search', reference],
      ['view', reference],
      ['list', 'balances'],
      ['export', 'holds program=1000'],
      ['view', reference],
    ]);
    expect((await support.send('/reports/access')).status).toBe(403);

    await auditor.signIn('auditor');
    for (const path of ['/reports/access', '/reports/cash-alerts', '/users', `/accounts/${reference}`]) {
      const { status, text } = await auditor.send(path);
      expect([path, status, text.includes('form_token')]).toEqual([path, 200, false]);
    }
    const { token } = (await s.api('POST', '/v1/tokens', { name: 'audit', permissions: ['read', 'audit'] }))
      .body;
    const status = async (method, path, body) =>
      (await s.api(method, `/v1${path}`, body, { Authorization: `Bearer ${token}` })).status;
    for (const path of ['/alerts', '/users', '/tokens', '/alert-trial', `/accounts/${reference}`])
      expect(await status('GET', path)).toBe(200);
    for (const path of [`/accounts/${reference}/freeze`, '/users', '/alerts/1/notes'])
      expect(await status('POST', path, { note: 'No' })).toBe(403);
    await status('POST', '/deposits', { q: 'Unusual' });
    expect(await accesses(`person=audit&account=${reference}`)).toMatchObject([
      { action: 'view' },
      { action: 'search' },
    ]);
    await s.api('POST', `/v1/accounts/${reference}/freeze`, { note: 'Case' });
    expect(
      JSON.parse((await gdnOn(s, `report audit --person api --account ${reference} --format json`)).stdout),
    ).toMatchObject([{ action: 'account.freeze' }]);
  });

  test("the log is bounded for each person's day, and by age", async () => {
    const [{ reference }, day] = [await s.account(), Math.floor(s.clock() / DAY)];
    const row = {
      at: s.clock(),
      day,
      principal: 'user:finance',
      actor: 'finance',
      action: 'view',
      detail: '',
    };
    const rows = Array.from({ length: MAX_ROWS_A_DAY }, (_, index) => ({ ...row, once_key: String(index) }));
    await s.database.write(({ knex }) => knex.batchInsert('accesses', rows, 100).transacting(knex));
    const finance = browserAt(s);
    await finance.signIn('finance');
    await finance.send(`/accounts/${reference}`);
    expect((await s.rows('accesses', { actor: 'finance' })).slice(MAX_ROWS_A_DAY)).toMatchObject([
      { action: 'unrecorded' },
    ]);
    s.clock.advance(402 * DAY);
    for (let times = 0; times < 3; times++, s.clock.advance(1)) await finance.signIn('finance');
    expect(await s.rows('accesses')).toHaveLength(3);
  });

  describe('single sign-on', () => {
    const RULES = { roles: [['treasury', 'finance']] };
    const admit = (claims, rules = RULES) =>
      admitUser(
        s.database,
        vouchedBy({ iss: 'https://provider.example', sub: JSON.stringify(claims), ...claims }, rules),
        s.clock(),
      );
    const keycloak = { iss: 'k', sub: '1' };
    const accessToken = `e30.${Buffer.from(JSON.stringify({ ...keycloak, realm_access: { roles: ['treasury'] } })).toString('base64url')}.x`;

    test.each([
      [
        'Okta',
        { preferred_username: "Pat.O'Brien@example.com", groups: ['Everyone', 'treasury'] },
        "pat.o'brien@example.com",
      ],
      ['Entra', { preferred_username: 'e@example.com', roles: ['treasury'] }, 'e@example.com'],
      ['Cognito', { 'cognito:username': 'cog', 'cognito:groups': ['treasury'] }, 'cog'],
      ['Keycloak', { preferred_username: 'key', ...realmRolesIn(accessToken, keycloak) }, 'key'],
    ])("takes %s's claims", async (_provider, claims, name) =>
      expect(await admit(claims)).toMatchObject({ name, role: 'finance' }),
    );

    test('takes a claim that a setting names', async () =>
      expect(
        (
          await admit(
            { email: 'x@example.com', 'https://example.com/teams': 'treasury' },
            { ...RULES, groupsClaim: 'https://example.com/teams' },
          )
        ).role,
      ).toBe('finance'));

    test('admits a user made beforehand by a verified address, once, and otherwise says why not', async () => {
      const google = { email: 'G@example.com', email_verified: true };
      await expect(admit(google)).rejects.toThrow('no user here has your email address');
      expect((await gdnOn(s, 'users add --sign-on g@example.com --role auditor')).code).toBe(0);
      await expect(admit({ ...google, email_verified: false })).rejects.toThrow('no verified email address');
      for (let times = 0; times < 2; times++)
        expect(await admit(google)).toMatchObject({ name: 'g@example.com', role: 'auditor' });
      await expect(admit({ ...google, sub: 'another', groups: ['treasury'] })).rejects.toThrow(
        'Someone else has that name',
      );
      await expect(admit({ preferred_username: 'many', _claim_names: { groups: 'src1' } })).rejects.toThrow(
        'too many groups',
      );
    });
  });
});
