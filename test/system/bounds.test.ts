// Hostile input, against the real command with a 512 MB heap.
import { once } from 'node:events';
import { connect } from 'node:net';
import { gdnOn, serve } from '../support/cli';
import { eventually, newDatabaseUrl, newFile, times } from '../support/environment';
import { CARD, deposit, envelope, post } from '../support/wire';

const HEAP = { NODE_OPTIONS: '--max-old-space-size=512' };
const CAP = 32 * 1024 * 1024;

let node;
beforeAll(async () => {
  node = await serve({ ...HEAP, GDN_DATABASE_URL: await newDatabaseUrl(), GDN_INBOX_API_KEY: 'key' });
});
afterAll(async () => expect(await node.stop()).toMatchObject({ code: 0 }));

const metric = async (name) =>
  Number(new RegExp(`^${name} (.*)`, 'm').exec(await (await fetch(`${node.adminUrl}/metrics`)).text())[1]);

describe('a notification', () => {
  const notify = async (body) => {
    const text = typeof body === 'string' ? body : JSON.stringify(body);
    const reply = await post(new URL('/webhooks', node.url).href, text, { headers: { 'x-api-key': 'key' } });
    return `${reply.status} ${JSON.parse(reply.xml).responseDetails[0].description}`;
  };
  const events = (count) => times(count, (index) => ({ eventIdentifier: `e-${index}`, eventType: 't' }));
  const holding = (json) =>
    `{"accounts":[{"events":[{"eventIdentifier":"x","eventType":"t","more":${json}}]}]}`;

  test.each([
    [
      'a 300 KB account field and 3,000 events',
      { accounts: [{ note: 'x'.repeat(300_000), events: events(3000) }] },
      'over 4 MiB',
    ],
    ['100,000 empty events', { accounts: [{ events: times(100_000, () => ({})) }] }, 'over 100,000 values'],
    ['20,000 levels', holding('['.repeat(20_000) + ']'.repeat(20_000)), 'over 32 levels'],
    ['500,000 zeros', `{"accounts":[${'0,'.repeat(499_999)}0]}`, 'over 100,000 values'],
    [
      '20,000 account fields and 8 events',
      { accounts: [{ ...times(20_000, () => 0), events: events(8) }] },
      'over 100,000 values',
    ],
    ['5,001 events', { accounts: [{ events: events(5001) }] }, 'over 5,000 events'],
  ])('with %s gets a 400 that names the limit', async (_title, body, limit) =>
    expect(await notify(body)).toMatch(new RegExp(`^400 .*${limit}$`)),
  );

  test('within the limits is kept, and brackets in its text count for nothing', async () => {
    expect(await notify({ accounts: [{ events: events(5000) }] })).toBe('200 Stored 5000 new');
    expect(await notify(holding(JSON.stringify(`\\"${'[,'.repeat(200_000)}\\`)))).toBe('200 Stored 1 new');
  });

  test('with a bad account is answered with what was skipped', async () =>
    expect(
      await notify({ accounts: [{ events: null }, { events: [{ eventIdentifier: 'y', eventType: 't' }] }] }),
    ).toBe('200 Stored 1 new. Skipped 1: accounts.0.events is missing'));
});

describe('unfinished bodies', () => {
  let sockets = [];
  afterEach(async () => {
    for (const socket of sockets) socket.destroy();
    sockets = [];
    await eventually(async () => expect(await metric('gdn_unfinished_body_bytes')).toBe(0));
  });

  async function begin(url, length, start, type = 'text/xml') {
    const { port, pathname } = new URL(url);
    const socket = Object.assign(connect(port, '127.0.0.1'), { answer: '' });
    sockets.push(socket.on('data', (data) => (socket.answer += data)).on('error', () => undefined));
    await once(socket, 'connect');
    socket.write(
      `POST ${pathname} HTTP/1.1\r\nHost: x\r\nContent-Type: ${type}\r\nContent-Length: ${length}\r\n\r\n`,
    );
    await new Promise((resolve) => socket.write(start, resolve));
    return socket;
  }

  test('share a cap; the stalest large ones get 503, and good calls get through, even slow or large ones', async () => {
    const call = envelope('Auth', deposit());
    const slow = await begin(node.url, call.length, call.slice(0, 500));
    const filler = Buffer.alloc(250_000, ' ');
    const flood = [];
    while (flood.length < 600) flood.push(await begin(node.url, 260_000, filler));

    await eventually(() =>
      expect(flood.filter(({ answer }) => answer.startsWith('HTTP/1.1 503')).length).toBeGreaterThanOrEqual(
        600 - Math.floor(CAP / filler.length),
      ),
    );
    expect(flood[0].answer).toContain('Too many requests are unfinished');
    expect(await metric('gdn_unfinished_body_bytes')).toBeLessThanOrEqual(CAP);
    expect(await metric('gdn_bodies_evicted_total')).toBeGreaterThan(400);
    expect((await node.auth(CARD)).ResponseCode).toBe('00');
    expect((await post(node.url, envelope('Auth', deposit()) + filler)).ResponseCode).toBe('00');
    slow.write(call.slice(500));
    await eventually(() => expect(slow.answer).toMatch(/ResponseCode>00</));
  });

  test("count the console's forms, and the API reads none without a token", async () => {
    const form = 'application/x-www-form-urlencoded';
    await begin(`${node.adminUrl}/sign-in`, 4000, 'x'.repeat(3000), form);
    const api = await begin(`${node.adminUrl}/v1/accounts`, 60_000, 'x'.repeat(50_000));
    await eventually(() => expect(api.answer).toMatch(/^HTTP\/1.1 401/));
    await eventually(async () => expect(await metric('gdn_unfinished_body_bytes')).toBe(3000));
    const large = await begin(`${node.adminUrl}/sign-in`, 5000, 'x', form);
    await eventually(() => expect(large.answer).toMatch(/^HTTP\/1.1 413/));
  });

  test('are put together rightly from many small chunks', async () => {
    const reply = await post(node.url, (request) => {
      for (const character of envelope('Auth', deposit())) request.write(character);
      request.end();
    });
    expect(reply.ResponseCode).toBe('00');
  });
});

describe('a CSV file', () => {
  const HEADER = 'account_number,program_number,customer_reference,first_name,last_name,zip_code';
  const ROW = '4510620000000011,1000,c-1,Ada,Example,02134';
  const check = async (text) => {
    const { code, stdout, stderr } = await gdnOn(
      node,
      ['accounts', 'import', newFile(text), '--dry-run'],
      HEAP,
    );
    return `${code} ${stdout}${stderr}`;
  };
  const spaces = ' '.repeat(60_000);

  test.each([
    [
      'a line of 60 MB of commas',
      () => `${HEADER}\n${ROW}\n\n${','.repeat(60e6)}`,
      /^1 .*line 4: .*over 262,144/s,
    ],
    [
      'a row a little too long',
      () => `${HEADER}\n${','.repeat(262_145)}\n${ROW}`,
      /^1 .*line 2: .*over 262,144/s,
    ],
    [
      'one row over many short lines',
      () => `${HEADER}\n${`"\n"${','.repeat(1000)}`.repeat(5000)}`,
      /^1 .*line 2: .*over 262,144/s,
    ],
    ['a header that never ends', () => HEADER + ','.repeat(1e6), /^1 .*no line break .* 65,536 characters/s],
    ['a heading with 60,000 spaces', () => `${HEADER.replace('_', spaces)}\n${`${ROW}\n`}`, /^0 /],
    [
      '10,000 headings that mean one column',
      () => `${'Zip,'.repeat(10_000)}x\n1`,
      /^1 .*two columns could be/s,
    ],
    ['1 MB of CRs', () => `${HEADER}\r${ROW}${'\r'.repeat(1e6)}x,y`, /^1 .*line 1000002\b/s],
    ['a date with 240,000 spaces', () => `${HEADER},dob\n${ROW},27${spaces.repeat(4)}Mar 1990`, /^0 /],
  ])('with %s is read, or refused by its cause', async (_title, text, outcome) =>
    expect(await check(text())).toMatch(outcome),
  );
});
