import { once } from 'node:events';
import { createServer } from 'node:net';
import { parseEnv } from 'node:util';
import fc from 'fast-check';
import { parseEnvFile } from '../../../src/cli/env-file';
import { loadSettings, SETTINGS, unknownSettings } from '../../../src/service/settings';
import { databaseUrlWarnings } from '../../../src/store/postgres/postgres-url';
import { servingProblems, servingWarnings } from '../../../src/service/serving-rules';
import { GDN, gdn, run, serve } from '../../support/cli';
import { eventually, newFile } from '../../support/environment';
import { withService } from '../../support/service';
import { CREDENTIALS, greenDot } from '../../support/wire';

const parse = (content) => parseEnvFile(Buffer.from(content), 'gdn.env');
const valuesOf = (content) =>
  Object.fromEntries([...parse(content).entries].map(([name, { value }]) => [name, value]));
const secretOf = (bytes) => `whsec_${Buffer.alloc(bytes, 7).toString('base64')}`;

describe('an env file', () => {
  test.each([
    'A=b c  ',
    'A = b',
    'export A=b',
    'A=',
    'A= # none',
    'A=b # note',
    'A=b=c==',
    'A="b # c" # note',
    'A="b"#note',
    'A="b\\nc"',
    "A='b\\nc'",
    'A=`b "c"`',
    'A= " b "',
    'A="b\r\n# c\r\nd=e"\r\nF=g',
    "A=it's",
    'A=C:\\new\\gdn.db',
    'A=$B',
    'a.b-c=é',
  ])('reads %j as Node does', (text) => expect(valuesOf(text)).toEqual({ ...parseEnv(text) }));

  test('keeps a # that follows no white space', () =>
    expect(valuesOf('A=ab#cd\nB=#x\nC=a#b\t#c')).toEqual({ A: 'ab#cd', B: '#x', C: 'a#b' }));

  test('loses no setting, whatever stands between them, in any encoding and with any line end', () => {
    const filler = fc.constantFrom('', '   ', '\t', '  # note', '# GDN_OFF=1', "# it's", '\t#"');
    const setting = fc.tuple(
      fc.array(filler),
      fc.stringMatching(/^[\wé#=/+:,.-]{0,12}$/),
      fc.constantFrom('', '"', "'"),
    );
    const encoding = fc.constantFrom(
      (text) => Buffer.from(text),
      (text) => Buffer.from(text.replace(/^\ufeff?/, '\ufeff'), 'utf16le'),
      (text) => Buffer.from(text.replace(/^\ufeff?/, '\ufeff'), 'utf16le').swap16(),
    );
    fc.assert(
      fc.property(
        fc.array(setting),
        fc.constantFrom('\n', '\r\n', '\r'),
        fc.constantFrom('', '\ufeff'),
        encoding,
        (settings, end, mark, encode) => {
          const lines = settings.flatMap(([above, value, quote], index) => [
            ...above,
            `GDN_${index}=${quote}${value}${quote}`,
          ]);
          expect([...parse(encode(mark + lines.join(end))).entries]).toEqual(
            settings.map(([, value], index) => [
              `GDN_${index}`,
              { value, line: lines.findIndex((line) => line.startsWith(`GDN_${index}=`)) + 1 },
            ]),
          );
        },
      ),
      { seed: 12, numRuns: 500 },
    );
  });

  test.each([
    ['hunter2', 'is not NAME=value'],
    ['GDN_PASSWORD: hunter2', 'is not NAME=value'],
    ['GDN_PASSWORD="hunter2', 'opens a quote'],
    ['GDN_PASSWORD="hunter2\nGDN_ALLOW_IPS=10.0.0.1\nGDN_USERNAME=a"', 'opens a quote'],
    ['GDN_PASSWORD="a\\"hunter2"', 'has text after its closing quote'],
    ['GDN_PASSWORD=hunter2 GDN_ALLOW_IPS=10.0.0.1', 'has a second setting'],
    ['GDN_PASSWORD=hunter2é', 'is not text in UTF-8'],
  ])('refuses %j by its line, without its value', (text, problem) => {
    const read = () => parse(Buffer.from(`# café\n${text}\n`, 'latin1'));
    expect(read).toThrow(`line 2: ${problem}`);
    expect(read).not.toThrow('hunter2');
  });

  test('warns of a name that is given twice, in small letters, or meant for the driver', () => {
    const text = 'GDN_PORT=1\ngdn_host=a\nGDN_PORT=2\nPGSSLMODE=require\nPOSTGRES_PASSWORD=b';
    expect([valuesOf(text).GDN_PORT, parse(text).warnings]).toEqual([
      '2',
      [
        expect.stringContaining('line 2: gdn_host is ignored'),
        'gdn.env, line 3: GDN_PORT is also on line 1, which is ignored',
        expect.stringContaining('line 4: PGSSLMODE is ignored'),
      ],
    ]);
  });

  test('in UTF-16, with an indented comment, turns the guards on, and the log says so', async () => {
    const text = '\ufeff  # Green Dot\rGDN_ALLOW_IPS=127.0.0.2\r   \rGDN_PASSWORD=ab#cd\r';
    const file = newFile(Buffer.from(text, 'utf16le'), 'gdn.env');
    const node = await serve({}, { command: [GDN, 'serve', '--sandbox', '--env-file', file] });
    try {
      const allowed = greenDot(node.url, { localAddress: '127.0.0.2' });
      const codeFor = async (Password) =>
        (await allowed.ping({ Authentication: { ...CREDENTIALS, Password } })).ResponseCode;
      expect([(await node.ping()).status, await codeFor('ab'), await codeFor('ab#cd')]).toEqual([
        403,
        '02',
        '00',
      ]);
    } finally {
      await node.stop();
    }
    const log = node.output.stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(log.find((line) => line.message === 'guards')).toMatchObject({
      tls: 'off',
      soap: ['allow-list', 'password'],
      webhooks: 'closed',
    });
  });

  test('that is a pipe is never taken for an empty file', async () => {
    const { code, stdout, stderr } = await run('bash', [
      '-c',
      '"$0" config --env-file <(echo GDN_PORT=1234)',
      GDN,
    ]);
    // Whether Node reads it first depends on its version.
    expect(code === 0 ? stdout : stderr).toMatch(/GDN_PORT +1234|is a pipe/);
  });
});

describe('gdn config', () => {
  test('says where each setting came from, and shows no secret', async () => {
    const secret = newFile('hunter2\n');
    const file = newFile(
      `# ours\nGDN_PORT=1\nGDN_VOID_WINDOW=2h\nGDN_PASSWORD_FILE=${secret}\nGDN_ALLOW_IPS=10.0.0.1\nGDN_DATA_KEY=${'a'.repeat(64)}\n`,
      'gdn.env',
    );
    const down = createServer((socket) => socket.destroy())
      .listen(0, '127.0.0.1')
      .unref();
    await once(down, 'listening');
    const db = `127.0.0.1:${down.address().port}`;
    const secrets = ['PASSWORD_NEXT', 'ADMIN_TOKEN', 'OAUTH_CLIENT_SECRET', 'INBOX_API_KEY'];
    const env = {
      ...Object.fromEntries(secrets.map((name) => [`GDN_${name}`, 'hunter2'])),
      GDN_WEBHOOK_SECRET: `whsec_${'hunter2'.repeat(5)}`,
      GDN_PORT: '2',
      GDN_ALLOW_IPS: '',
      GDN_DATABASE_URL: `postgres://gdn:a@hunter2@${db}/gdn?sslmode=verify-full&password=hunter2`,
      GDN_WEBHOOK_URL: 'https://hunter2@core.example/in?code=hunter2&hunter2',
      GDN_DECISION_URL: 'https://me:1?hunter2@core.example/',
    };
    const args = ['config', '--sandbox', '--env-file', file];
    const [table, json] = [await gdn(args, env), await gdn([...args, '--format', 'json'], env)];
    down.close();
    const rows = Object.fromEntries(JSON.parse(json.stdout).map((row) => [row.name, row]));

    expect(Object.keys(rows)).toEqual(SETTINGS.map(({ name }) => name));
    expect(rows).toMatchObject({
      GDN_PORT: { value: '2', source: 'environment' },
      GDN_VOID_WINDOW: { value: '2h', source: 'env-file', line: 3 },
      GDN_PASSWORD: { value: '********', source: 'env-file', line: 4, file: secret },
      GDN_DATA_KEY: { value: '********', source: 'sandbox' },
      GDN_PARTNER_CODE: { value: 'SANDBOX', source: 'sandbox' },
      GDN_OAUTH_TOKEN_LIFETIME: { value: '1h', source: 'default' },
      GDN_BEHIND_TLS_PROXY: { value: 'false', source: 'default' },
      GDN_ALLOW_IPS: { value: null, source: 'default' },
      GDN_DATABASE_URL: { value: `postgres://gdn:********@${db}/gdn?sslmode=verify-full&password=********` },
    });
    expect(table).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/GDN_VOID_WINDOW +2h +\S+gdn.env, line 3\n/),
    });
    expect(table.stderr).toContain('the settings that the ledger keeps are not shown');
    expect(table.stderr).toContain('line 5: GDN_ALLOW_IPS is off, because the environment has it empty');
    expect(table.stderr).toContain('gdn serve would not start. GDN_OAUTH_CLIENT_ID');
    expect(JSON.stringify([table, json])).not.toContain('hunter2');
  });

  test('tells of two listeners on one port', async () =>
    expect((await gdn(['config', '--sandbox'], { GDN_PORT: '2', GDN_ADMIN_PORT: '2' })).stderr).toContain(
      'same as GDN_PORT',
    ));

  test('fails on a bad line', async () => {
    expect(await gdn(['config', '--env-file', newFile('\nGDN_ALLOW_IPS 10.0.0.1')])).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('line 2'),
    });
  });
});

describe('at start', () => {
  test.each([
    ['GDN_PARTNER_CODE', 'x'.repeat(25), 'x'.repeat(26)],
    ['GDN_USERNAME', 'x'.repeat(50), 'x'.repeat(51)],
    ['GDN_PASSWORD', 'x'.repeat(50), 'x'.repeat(51)],
    ['GDN_PASSWORD_NEXT', 'x'.repeat(50), 'x'.repeat(51)],
    ['GDN_WEBHOOK_SECRET', secretOf(24), secretOf(23)],
    ['GDN_WEBHOOK_SECRET_NEXT', secretOf(24), secretOf(23)],
    ['GDN_OAUTH_ROUTES', 'soap', 'webhooks'],
  ])('%s gets a warning just past what is right', (name, good, bad) => {
    expect([good, bad].map((value) => servingWarnings(loadSettings({ [name]: value })))).toEqual([
      [],
      [expect.stringContaining(`${name}: `)],
    ]);
  });

  test('the warnings are in the log, without the secrets', () =>
    withService(
      { settings: { GDN_PASSWORD: 'hunter2'.repeat(8), GDN_WEBHOOK_SECRET: secretOf(16) } },
      async (s) => {
        await eventually(() => expect(s.logText()).toMatch(/GDN_PASSWORD: is longer[\s\S]*under 24 bytes/));
        expect(s.logText()).not.toContain('hunter2');
      },
    ));

  test.each([
    [{ GDN_OAUTH_ROUTES: 'soap,webhook' }, 'GDN_OAUTH_ROUTES: must be soap, webhooks'],
    [{ GDN_OAUTH_ROUTES: ',' }, 'GDN_OAUTH_ROUTES: must be soap, webhooks'],
    [{ GDN_OAUTH_ROUTES: 'soap' }, 'GDN_OAUTH_CLIENT_ID: is not set'],
    [{ GDN_TLS_CLIENT_CA_ROUTES: 'soap' }, 'GDN_TLS_CLIENT_CA: is not set'],
    [{ GDN_WSS_SIGNED: 'timestamp' }, 'leaves the Body to TLS'],
    [{ GDN_DATABASE_URL: 'postgres://u:hunter2@a:5432,b:5432/gdn' }, 'several hosts'],
    [{ GDN_DATABASE_URL: 'postgres://a,b/gdn' }, 'several hosts'],
    [{ GDN_DATABASE_URL: 'postgres:///gdn?host=a,b' }, 'several hosts'],
    [{ GDN_DATABASE_URL: 'postgres://u:hunter2/x@a/gdn' }, 'not a valid URL'],
  ])('%j is refused', (given, problem) => {
    const load = () =>
      loadSettings(given, (each) => servingProblems(each, { sandbox: false, expose: false }));
    expect(load).toThrow(problem);
    expect(load).not.toThrow('hunter2');
  });

  test.each([
    ['postgres://u:a,b@db/gdn?sslmode=verify-full&sslrootcert=ca.pem', []],
    ['postgres://u@/gdn?host=/run/postgresql', []],
    ['./a,b?c=d.db', []],
    ['postgres://db/gdn?target_session_attrs=read-write', ['target_session_attrs is ignored']],
    [
      'postgres://db/gdn?connect_timeout=9&channel_binding=require',
      ['connect_timeout is', 'channel_binding is'],
    ],
    ['postgres://db/gdn?ssl=false', ['ssl is not understood']],
    ['postgres://db/gdn?sslmode=verify-full&sslmode=disable', ['given twice']],
  ])('the database %s is taken, with the warnings %j', (url, warnings) => {
    expect(databaseUrlWarnings(loadSettings({ GDN_DATABASE_URL: url }).GDN_DATABASE_URL)).toEqual(
      warnings.map((each) => expect.stringContaining(each)),
    );
  });
});

test.each([
  ['GDN_DATABASE_URL', 'host=127.0.0.1 password=hidden dbname=gdn'],
  ['GDN_DATABASE_URL', 'postgres:/gdn:hidden@127.0.0.1/gdn'],
  ['GDN_ALLOW_IPS', ','],
])('%s=%s is refused, and not repeated', async (name, value) => {
  const { code, stdout, stderr } = await gdn('config', { [name]: value });
  expect([code, stderr.includes(name), (stdout + stderr).includes('hidden')]).toEqual([1, true, false]);
});

test('whatever is named like a secret is declared as one', () => {
  const names = (isWanted) => SETTINGS.filter(isWanted).map(({ name }) => name);
  expect(names(({ isSecret }) => isSecret)).toEqual(
    names(({ name }) => /PASSWORD|SECRET|_TOKEN$|_(DATA|API)_KEY$/.test(name)),
  );
});

test('GDN_READ_TOKEN is reported as unknown', () =>
  expect(unknownSettings({ GDN_READ_TOKEN: 'x', GDN_ADMIN_TOKEN: 'y' })).toEqual(['GDN_READ_TOKEN']));
