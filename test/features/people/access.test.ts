import { ACTIONS, Forbidden, PERMISSIONS } from '../../../src';
import { ROLES } from '../../../src/operations/principal';
import { GDN, gdnOn, launch } from '../../support/cli';
import { dump } from '../../support/dump';
import { onBothDatabases } from '../../support/environment';
import { startService, useService, withService } from '../../support/service';

const ACCOUNTS = [
  'account.save',
  'account.change',
  'account.remove_number',
  'accounts.save',
  'accounts.import',
  'barcode.issue',
  'barcode.block',
  'barcode.draw',
];
const MAY = {
  support: [],
  finance: [
    'account.adjust',
    'books.close',
    'core.reconcile',
    'bank_line.resolve',
    'exceptions.resolve_advised',
    'layout.save',
    'layout.remove',
    'remittance.import',
    'source_file.finish',
    'source_file.skip',
    'sources.run',
    'exception.resolve',
    'exception.reopen',
    'remittance.record',
    'remittance.match',
    'settlement.reconcile',
    'settlement.withdraw',
  ],
  approver: ['approval.approve', 'approval.reject'],
  compliance: [
    ...ACCOUNTS,
    'account.freeze',
    'account.unfreeze',
    'account.erase',
    'alert.close',
    'alert.get',
    'alert.assign',
    'alert.note',
    'alerts.try',
    'customer.freeze',
    'customer.unfreeze',
  ],
  auditor: ['alert.get', 'alerts.try', 'users.list', 'tokens.list'],
  admin: Object.keys(ACTIONS),
};
const root = { name: 'root', permissions: PERMISSIONS };

async function signIn({ adminUrl }, form) {
  const response = await fetch(`${adminUrl}/sign-in`, {
    method: 'POST',
    body: new URLSearchParams(form),
    redirect: 'manual',
  });
  return response.headers.get('set-cookie')?.split(';')[0] ?? response.status;
}
const page = async ({ adminUrl }, cookie) =>
  (await fetch(`${adminUrl}/reports`, { headers: { cookie } })).status;

onBothDatabases('people and tokens, on two nodes', (dialect) => {
  const s = useService({ dialect });
  let other;
  beforeAll(async () => (other = await startService({ databaseUrl: s.databaseUrl, clock: s.clock })));
  afterAll(() => other.close());

  test.each(Object.keys(ROLES))('the %s role may do its own actions, and no others', async (role) => {
    const allowed = [];
    for (const type of Object.keys(ACTIONS)) {
      const error = await s.service
        .perform({ name: role, permissions: ROLES[role] }, { type, unheard_of: 1 })
        .catch((each) => each);
      if (!(error instanceof Forbidden)) allowed.push(type);
    }
    const reads = Object.keys(ACTIONS).filter((type) => ACTIONS[type].permission === 'read');
    expect(new Set(allowed)).toEqual(new Set([...reads, ...MAY[role]]));
  });

  test("a core's token keeps accounts, creates no money, is audited by its name, and ends at once", async () => {
    const token = (await gdnOn(s, 'tokens create core --allow accounts')).stdout.trim();
    const as = (node, ...call) =>
      node.api(...call, { Authorization: `Bearer ${token}`, 'X-Actor': 'the-cfo', 'Idempotency-Key': 'k' });
    const path = '/v1/accounts/sandbox-blocked';
    expect((await as(other, 'PATCH', path, { status: 'closed' })).status).toBe(200);
    expect(await s.rows('report_audit').orderBy('id', 'desc').first()).toMatchObject({
      actor: 'core',
      principal: 'token:core',
      claimed_actor: 'the-cfo',
    });
    for (const call of [
      ['POST', `${path}/adjustments`, { amount_cents: 5, reason: 'Gift' }],
      ['PATCH', path, { opening_balance_cents: 5 }],
      ['POST', '/v1/imports', 'account_reference,opening_balance\nsandbox-blocked,5'],
      ['GET', path, undefined],
      ['GET', '/v1/tokens', undefined],
    ])
      expect((await as(s, ...call)).status).toBe(403);

    expect(JSON.parse((await gdnOn(s, 'tokens list --format json')).stdout)).toMatchObject([
      { name: 'core', last_used_at: new Date(s.clock()).toISOString() },
    ]);
    expect(dump(s.databaseUrl)).not.toContain(token);
    await s.api('DELETE', '/v1/tokens/core');
    expect((await as(other, 'PATCH', path, {})).status).toBe(401);
  });

  test('a session works on every node, until its user signs out, is disabled or gets a new password', async () => {
    const password = 'a long pass phrase';
    const adding = launch(process.execPath, [GDN, 'users', 'add', 'Ada', '--role', 'finance', '--sandbox'], {
      env: { GDN_DATABASE_URL: s.databaseUrl },
      stdio: 'pipe',
    });
    adding.child.stdin.end(`${password}\n`);
    expect((await adding.ended).code).toBe(0);
    expect([
      await signIn(s, { name: 'ada', password: 'wrong' }),
      await signIn(s, { name: 'nobody', password }),
    ]).toEqual([401, 401]);
    expect(dump(s.databaseUrl)).not.toContain(password);

    for (const end of [
      (cookie) =>
        fetch(`${s.adminUrl}/sign-out`, { method: 'POST', headers: { cookie }, redirect: 'manual' }),
      () => s.service.perform(root, { type: 'user.change', name: 'ada', password }),
      () => gdnOn(s, 'users disable ada'),
    ]) {
      const cookie = await signIn(s, { name: 'ADA', password });
      expect(await page(other, cookie)).toBe(200);
      await end(cookie);
      expect(await page(other, cookie)).toBe(401);
    }
    expect(await signIn(s, { name: 'ada', password })).toBe(401);
  });
});

test('with no shared token, the API is off until there is someone to use it', () => {
  const settings = {
    GDN_DATA_KEY: 'a'.repeat(64),
    GDN_PARTNER_CODE: 'P',
    GDN_USERNAME: 'u',
    GDN_PASSWORD: 'p',
  };
  return withService({ sandbox: false, settings }, async (s) => {
    expect((await s.api('GET', '/v1/programs')).status).toBe(404);
    const { token } = await s.service.perform(root, {
      type: 'token.create',
      name: 'reader',
      permissions: ['read'],
    });
    expect((await s.api('GET', '/v1/programs', undefined, { Authorization: `Bearer ${token}` })).status).toBe(
      200,
    );
    expect([
      (await s.api('GET', '/v1/programs')).status,
      await signIn(s, { name: 'admin', password: 'sandbox' }),
    ]).toEqual([401, 401]);
  });
});
