import { existsSync, statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { loadSettings } from '../../../src/service/settings';
import { servingProblems } from '../../../src/service/serving-rules';
import { gdn, gdnOn } from '../../support/cli';
import { newDatabaseUrl, newFile, newFolder, onBothDatabases } from '../../support/environment';
import { runSql } from '../../support/locks';
import { useService } from '../../support/service';

const subcommandsOf = (help) =>
  [...(help.split('Commands:')[1] ?? '').split('Example')[0].matchAll(/^ {2}([a-z-]+)/gm)]
    .map((match) => match[1])
    .filter((name) => name !== 'help');

test('every command has --help with an example', async () => {
  const visit = async (path) => {
    const { code, stdout } = await gdnOn({}, [...path, '--help']);
    expect([path, code, /Examples?:\n +.*gdn /.test(stdout)]).toEqual([path, 0, true]);
    let visited = 1;
    for (const name of subcommandsOf(stdout)) visited += await visit([...path, name]);
    return visited;
  };
  expect(await visit([])).toBeGreaterThan(25);
}, 180_000);

test.each([
  ['nonsense', 'unknown command'],
  ['report nonsense', 'The reports:'],
  ['report holds --from 03/02/2026', 'not a date'],
  ['report balances --from 2026-03-02', '--from does not apply'],
  ['programs set 1 --min 1.005', 'ambiguous'],
  ['programs set 1 --payment-types gold', 'The types are'],
  ['accounts set a --zip-code 1', '--zip-code must be five digits'],
  ['call commit --sandbox', 'needs --confirmation-id and --amount'],
])('gdn %s is wrong usage', async (args, cause) => {
  expect(await gdn(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(cause) });
});

describe('settings', () => {
  const GOOD = { GDN_DATA_KEY: 'a'.repeat(64), GDN_PARTNER_CODE: 'GD', GDN_USERNAME: 'u', GDN_PASSWORD: 'p' };
  const problemsOf = (given, serving = {}) =>
    servingProblems(loadSettings({ ...GOOD, ...given }), serving).join();

  test('serve names every bad or missing one, repeats no secret, and makes no database', async () => {
    const folder = newFolder();
    const bad = {
      GDN_PORT: '99999',
      GDN_DATA_KEY: 'hunter2',
      GDN_TIME_ZONE: 'Pacific',
      GDN_BUSINESS_DAY_END: '25:00',
      GDN_LATE_COMMIT: 'maybe',
      GDN_VOID_WINDOW: '24',
      GDN_RESPONSE_CODES: 'auth_expired=00',
      GDN_ALLOW_IPS: '10.0.0.0/33',
      GDN_TLS_CERT: '/none',
      GDN_WEBHOOK_SECRET: 'hunter2',
      GDN_DATABASE_URL: 'mysql://u:hunter2@db',
      GDN_ADMIN_TOKEN_FILE: '/none',
    };
    const { code, stderr } = await gdn('serve', bad, folder);
    expect(code).toBe(1);
    for (const name of [...Object.keys(bad), 'GDN_PARTNER_CODE', 'GDN_PASSWORD', 'gdn keygen'])
      expect(stderr).toContain(name);
    expect([stderr.includes('hunter2'), existsSync(join(folder, 'gdn.db'))]).toEqual([false, false]);
  });

  test('come from a file and from NAME_FILE, the environment wins, and a misspelling gets a warning', async () => {
    const [ours, theirs] = [await newDatabaseUrl(), await newDatabaseUrl()];
    const file = newFile(
      `GDN_DATABASE_URL=${theirs}\nGDN_DATA_KEY_FILE=${newFile(`${GOOD.GDN_DATA_KEY}\n`)}\nGDN_PROT=1\n`,
    );
    const { stderr } = await gdn(['accounts', 'show', 'x', '--env-file', file], { GDN_DATABASE_URL: ours });
    expect(stderr).toMatch(/GDN_PROT is not a setting[\s\S]*no such account/);
    expect([statSync(ours).mode & 0o007, existsSync(theirs)]).toEqual([0, false]);
  });

  test.each([
    [{}, {}, /^$/],
    [{ GDN_HOST: '0.0.0.0' }, {}, /GDN_BEHIND_TLS_PROXY/],
    [{ GDN_HOST: '0.0.0.0', GDN_BEHIND_TLS_PROXY: 'true' }, {}, /^$/],
    [{ GDN_ADMIN_HOST: '::', GDN_ADMIN_TOKEN: 't' }, {}, /GDN_ADMIN_TLS_CERT/],
    [{ GDN_HOST: '0.0.0.0', GDN_BEHIND_TLS_PROXY: 'true' }, { sandbox: true }, /--expose/],
    [{ GDN_ADMIN_HOST: '0.0.0.0' }, { sandbox: true }, /--expose/],
    [{ GDN_HOST: '0.0.0.0' }, { sandbox: true, expose: true }, /^$/],
    [{ GDN_USERNAME: '', GDN_PASSWORD: '' }, {}, /GDN_ALLOW_IPS/],
    [{ GDN_PASSWORD: '', GDN_ALLOW_IPS: '10.0.0.1' }, {}, /GDN_PASSWORD: is not set/],
    [{ GDN_WEBHOOK_URL: 'http://127.0.0.1/' }, {}, /GDN_WEBHOOK_SECRET/],
    [{ GDN_DATA_KEY: '5a4db0c5'.repeat(8) }, {}, /public/],
  ])('%j with %j has the problems %s', (given, serving, problems) => {
    expect(problemsOf(given, serving)).toMatch(problems);
  });
});

onBothDatabases('beside a running service', (dialect) => {
  const s = useService({ dialect });
  const json = async (args) => JSON.parse((await gdnOn(s, `${args} --format json`)).stdout);

  test('programs and accounts change only what is given, are seen at once, and are audited', async () => {
    await json('programs set 7 --min 20 --max 500 --daily-count 3 --payment-types cash,7 --no-show-balance');
    expect(await json('programs set 7 --max $1,000 --daily-count none')).toMatchObject({
      min_cents: 2000,
      max_cents: 100_000,
      daily_count: null,
      payment_types: [1, 7],
      show_balance: false,
    });
    expect(await gdnOn(s, 'programs set 7 --min 2000')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('more than the maximum'),
    });
    expect((await gdnOn(s, 'programs list')).stdout).toMatch(/7 +active +\$20\.00 +\$1,000\.00/);

    await json(
      'accounts set a --account-number 4510620000000011 --program-number 7 --customer-reference c --first-name A --last-name B --zip-code 02134',
    );
    const codeOf = async () => (await s.auth('4510620000000011', { ProgramNumber: '7' })).ResponseCode;
    expect(await codeOf()).toBe('00');
    expect(await json('accounts set a --status closed')).toMatchObject({ status: 'closed', first_name: 'A' });
    expect(await codeOf()).toBe('22');
    expect(await json('accounts list --program 7')).toMatchObject([
      { account_reference: 'a', pending_cents: 2000 },
    ]);
    expect(
      await s.rows('report_audit', { actor: userInfo().username }).orderBy('id').pluck('action'),
    ).toEqual(['program.add', 'program.update', 'account.add', 'account.update']);
  });

  test('gdn call makes one call at a time, and exits 1 on a decline', async () => {
    const auth = await json(`call auth ${s.url} --amount 12.34`);
    expect(
      await json(`call commit ${s.url} --amount 12.34 --confirmation-id ${auth.ConfirmationID}`),
    ).toMatchObject({ ResponseCode: '00', Balance: '12.34' });
    expect(await json(`call void ${s.url} --original-request-id ${auth.RequestID}`)).toMatchObject({
      ResponseText: 'Success',
    });
    expect((await s.hold(auth)).state).toBe('reversed');
    expect(await gdnOn(s, 'call deposit --amount 5000', { GDN_PORT: new URL(s.url).port })).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/ResponseCode +39/),
    });
  });

  test('a port that is taken is named', async () => {
    expect(await gdnOn(s, 'serve', { GDN_ADMIN_PORT: '0', GDN_PORT: new URL(s.url).port })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('GDN_PORT'),
    });
  });
});

onBothDatabases('migrations', (dialect) => {
  test("can be left to gdn migrate, and a newer release's database is refused", async () => {
    const env = { GDN_DATABASE_URL: await newDatabaseUrl(dialect), GDN_MIGRATE: 'manual' };
    expect(await gdn('report holds', env)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('gdn migrate'),
    });
    expect([(await gdn('migrate', env)).stdout, (await gdn('report holds', env)).code]).toEqual([
      expect.stringContaining('Applied 001'),
      0,
    ]);
    await runSql(env.GDN_DATABASE_URL, `insert into gdn_migrations (name, batch) values ('999-later', 2)`);
    for (const args of ['migrate', 'verify', 'serve --sandbox'])
      expect(await gdn(args, env)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('newer release'),
      });
  });
});

test('a database that cannot be opened is named, without its password', async () => {
  const causeOf = async (url) => (await gdn('report holds', { GDN_DATABASE_URL: url })).stderr;
  for (const args of ['verify', 'backup copy.db'])
    expect(await gdn(args)).toMatchObject({ code: 1, stderr: expect.stringContaining('There is no ledger') });
  expect(
    await causeOf(newFile('not a database, but long enough to be taken for the header of one'.repeat(20))),
  ).toContain('not a database');
  expect(await causeOf(join(newFolder(), 'none/gdn.db'))).toContain('there is no folder');
  expect(await causeOf(`postgres://u:hunter2@/db?host=${newFolder()}`)).toMatch(
    /^gdn: Cannot open the database(?!.*hunter2)/,
  );
});
