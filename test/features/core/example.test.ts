import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { gdnOn, launch, run, serve } from '../../support/cli';
import { eventually, newFile, newFolder, newLedgerUrl, ROOT, testMeanwhile } from '../../support/environment';
import { startServer } from '../../support/proxy';
import { withService } from '../../support/service';

const SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`;
const CARD = '4510620000000011';
const EXAMPLE = join(ROOT, 'examples/core.js');

async function withExample(work) {
  const file = join(newFolder(), 'core.db');
  const core = launch(process.execPath, [EXAMPLE, file], { env: { PORT: '0', GDN_WEBHOOK_SECRET: SECRET } });
  try {
    await work(await eventually(() => /http\S+/.exec(core.output.stdout)[0]), file);
  } finally {
    core.child.kill();
  }
}

async function check(url, ...flags) {
  const { code, stdout } = await gdnOn({}, ['core', 'check', url, '--format', 'json', ...flags], {
    GDN_WEBHOOK_SECRET: SECRET,
  });
  const { checks, ...counts } = JSON.parse(stdout);
  return {
    code,
    ...counts,
    failures: checks.filter(({ result }) => result === 'failed').map(({ name }) => name),
  };
}

test('the example core takes deposits and a void, and its export ties out', () =>
  withExample((url, file) =>
    withService(
      { settings: { GDN_DECISION_URL: url, GDN_WEBHOOK_URL: url, GDN_WEBHOOK_SECRET: SECRET } },
      async (s) => {
        expect(
          (await gdnOn(s, 'programs set 451062 --accounts-from core --stand-in-max 100')).stdout,
        ).toMatch(/stand_in_max +\$100.00/);
        const auth = (card, Amount) => s.auth(card, { ProgramNumber: '451062', Amount });
        await s.commit(await auth(CARD, '500'));
        await s.void(await s.commit(await auth(CARD, '30')));
        await eventually(async () => expect(await s.rows('events', { status: 'pending' })).toEqual([]));
        expect([
          (await auth(CARD, '20')).Balance,
          (await auth('4510620000000029', '20')).ResponseCode,
        ]).toEqual(['500.00', '20']);

        const exported = newFile((await run(process.execPath, [EXAMPLE, file, '2026-03-02'])).stdout);
        expect(await gdnOn(s, `core reconcile ${exported} --date 2026-03-02`)).toMatchObject({
          code: 0,
          stdout: expect.stringContaining('3 rows, 3 in agreement'),
        });
      },
    ),
  ));

test('it passes gdn core check, which says what it could not try', () =>
  withExample(async (url) => {
    expect(await check(url, '--account', CARD)).toMatchObject({ code: 0, passed: 13, failures: [] });
    expect(await check(url)).toMatchObject({ code: 0, passed: 5, not_tried: 8 });
  }));

/** A core with one flaw. */
function flawedCore(flaw) {
  const account = {
    account_reference: 'A',
    customer_reference: 'C',
    first_name: 'A',
    last_name: 'B',
    zip_code: '02134',
  };
  const taken = new Set();
  let balance_cents = 0;
  return startServer(async (request, body, response) => {
    const message = JSON.parse(body);
    try {
      if (flaw !== 'checks no signature') new Webhook(SECRET).verify(body, request.headers);
    } catch {
      return response.writeHead(401).end();
    }
    if (message.type === 'auth.requested') {
      if (flaw === 'is slow') await new Promise((done) => setTimeout(done, 1100));
      const approved =
        flaw !== 'is slow' && (flaw === 'approves anyone' || (message.account_number ?? CARD) === CARD);
      return response.end(
        JSON.stringify({
          approved,
          balance_cents,
          account: flaw === 'gives no name' ? { ...account, last_name: undefined } : account,
        }),
      );
    }
    const { posting } = message.data[0].payload;
    const key = flaw === 'goes by event ids' ? message.id : posting?.id;
    const isTaken =
      posting && !taken.has(key) && (flaw !== 'never overdraws' || balance_cents + posting.amount_cents >= 0);
    if (isTaken) {
      taken.add(key);
      balance_cents += posting.amount_cents;
    }
    response.end();
  });
}

for (const [flaw, ...names] of [
  ['checks no signature', 'question with a bad signature', 'event with a bad signature'],
  ['approves anyone', 'unknown card'],
  ['gives no name', 'known card', 'at once'],
  ['goes by event ids', 'same posting'],
  ['never overdraws', 'overtakes'],
  ['is slow', 'at once'],
])
  testMeanwhile(`gdn core check fails a core that ${flaw}`, async () => {
    const core = await flawedCore(flaw);
    const result = await check(core.url, ...(flaw === 'is slow' ? [] : ['--account', CARD])).finally(
      core.close,
    );
    // On a busy machine, any core can be slow.
    if (!names.includes('at once'))
      result.failures = result.failures.filter((name) => !name.includes('at once'));
    expect(result).toMatchObject({ code: 1, failures: names.map((name) => expect.stringContaining(name)) });
  });

testMeanwhile('on SIGTERM a node says that it is not ready, and goes on answering', async () => {
  const node = await serve({ GDN_DATABASE_URL: await newLedgerUrl(), GDN_DRAIN_TIME: undefined });
  const stopped = node.stop();
  await eventually(async () => expect((await fetch(`${node.adminUrl}/readyz`)).status).toBe(503));
  expect(await node.commit(await node.auth())).toMatchObject({
    ResponseCode: '00',
    headers: { connection: 'close' },
  });
  expect((await stopped).code).toBe(0);
});
