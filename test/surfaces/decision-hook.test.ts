import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Webhook } from 'standardwebhooks';
import { launch } from '../support/cli';
import { eventually, ROOT, times } from '../support/environment';
import { startServer } from '../support/proxy';
import { useService, withService } from '../support/service';
import { CARD, deposit, greenDot } from '../support/wire';

const SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`;
let core, asked, reply;

const s = useService(async () => {
  core = await startServer((request, body, response) => {
    asked.push(new Webhook(SECRET).verify(body, request.headers));
    return reply(response);
  });
  return { settings: { GDN_DECISION_URL: core.url, GDN_WEBHOOK_SECRET: SECRET } };
});
const answering =
  (body, status = 200, headers = {}) =>
  (response) =>
    response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
beforeEach(() => ([asked, reply] = [[], answering({ approved: true })]));
afterAll(() => core.close());

test('the core is asked once, signed and without the card number; not about declines, replays, commits or voids', async () => {
  const sent = deposit();
  const [auth] = await Promise.all(times(3, () => s.call('Auth', sent)));
  await s.void(await s.commit(auth));
  await s.auth(CARD, { Amount: '5000' });
  expect(asked).toMatchObject([
    {
      confirmation_id: auth.ConfirmationID,
      request_id: sent.RequestID,
      amount_cents: 2000,
      account_reference: 'sandbox-active',
      account_last4: '1111',
    },
  ]);
  expect(JSON.stringify(asked)).not.toContain(CARD);
});

test.each([
  ['25', '25'],
  ['28', '28'],
  [40, '40'],
  [undefined, '27'],
  ['00', '27'],
  ['77', '77'],
  ['777', '27'],
  ['constructor', '27'],
])('a decline with code %s is %s, and is remembered', async (code, expected) => {
  reply = answering({ approved: false, code });
  const auth = await s.auth();
  reply = answering({ approved: true });
  expect([auth.ResponseCode, (await s.replay(auth)).ResponseCode, asked.length]).toEqual([
    expected,
    expected,
    1,
  ]);
});

test.each([
  ['is silent', () => undefined],
  ['hangs up', (response) => response.destroy()],
  ['answers 500', answering({ approved: true }, 500)],
  ['redirects', answering({ approved: true }, 307, { Location: '/' })],
  ['answers with no JSON', answering('yes')],
  ['answers "true" as text', answering({ approved: 'true' })],
])('if the core %s, the Auth faults and leaves nothing', async (_how, broken) => {
  reply = broken;
  const account = await s.account();
  expect(await s.auth(account.card)).toMatchObject({
    status: 500,
    faultcode: 's:Server',
    faultstring: "The partner's core gave no decision",
  });
  expect([await s.rows('holds', { account_reference: account.reference }), asked.length]).toEqual([[], 1]);
});

test('no transaction is open while the core thinks, and our checks are made again afterwards', async () => {
  const account = await s.account();
  reply = async (response) => {
    await s.change(account, { status: 'closed' });
    answering({ approved: true })(response);
  };
  expect((await s.auth(account.card)).ResponseCode).toBe('22');
});

test('a hook that is a function is held to the same two seconds', () =>
  withService(
    {
      decide: (auth, signal) =>
        auth.amount_cents === 100 ? sleep(60_000, null, { signal }) : { approved: true },
    },
    async (own) => {
      expect([(await own.auth(CARD, { Amount: '1' })).faultcode, (await own.auth()).ResponseCode]).toEqual([
        's:Server',
        '00',
      ]);
    },
  ));

test('the example mounts the service in its own express application', async () => {
  const example = launch(process.execPath, [join(ROOT, 'examples/embed.js')], { env: { PORT: '0' } });
  try {
    const url = await eventually(() => /http\S+/.exec(example.output.stdout)[0]);
    const client = greenDot(url);
    expect([
      (await client.commit(await client.auth())).Balance,
      (await client.auth(CARD, { Amount: '501' })).ResponseCode,
    ]).toEqual(['20.00', '39']);
    expect(await (await fetch(`${url}?wsdl`)).text()).toContain(`location="${url}"`);
    expect(await (await fetch(new URL('/', url))).text()).toContain('your application');
  } finally {
    example.child.kill();
  }
  expect((await example.ended).code).toBe(0);
});
