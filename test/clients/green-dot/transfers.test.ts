import { execFile } from 'node:child_process';
import { createServer } from 'node:http';
import { inspect, promisify } from 'node:util';
import { TransferClient } from '../../../src/clients';
import { standIn } from '../../../src/simulator/hosted/stand-in';

const servers = [];
afterAll(() => servers.forEach((server) => server.close()));
async function serve(handler, more = {}) {
  const server = createServer(handler);
  servers.push(server);
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  const url = `http://127.0.0.1:${server.address().port}`;
  const login = {
    userName: 'sandbox',
    password: 'sandbox',
    partnerIdentifier: 'SANDBOX',
    endUser: { securityId: 'u', ip: '192.0.2.1' },
  };
  return { url, client: new TransferClient({ url: `${url}/transfers`, retryDelayMs: 0, ...login, ...more }) };
}
const answering = (body) => serve((_, response) => response.end(JSON.stringify(body)));
async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}
const ASKED = {
  transferId: 'pay-001',
  sourceUri: 'https://x.invalid/customers/a',
  destinationUri: 'https://x.invalid/customers/b',
  amountCents: 705,
};

test('the example runs', async () => {
  const { url } = await serve(standIn());
  expect((await promisify(execFile)(process.execPath, ['examples/transfer.js', url])).stdout).toBe(
    'Pending, then Completed\n',
  );
});

test.each([
  ['answer', 'plain'],
  ['request', 'sha1'],
])('a lost %s pays once, with a %s password', async (lose, passwordForm) => {
  const { url, client } = await serve(standIn(), { passwordForm });
  const { customerId, customerUri } = await client.createCustomer({ firstName: 'Al', lastName: 'Bo' });
  const link = await client.createLink(customerId, {
    type: 'ach',
    accountNumber: '771',
    routingNumber: '011000015',
    accountType: 'savings',
    accountHolderName: 'Al Bo',
  });
  await client.verifyAchLink(customerId, link.linkId, [11, 22]);
  await fetch(`${url}/faults`, { method: 'POST', body: JSON.stringify({ lose }) });
  const asked = { ...ASKED, sourceUri: customerUri, destinationUri: link.linkUri };
  expect(await client.createTransfer(asked)).toMatchObject({ status: 'Completed', amountCents: 705 });
  await expect(
    client.createTransfer({ ...asked, amountCents: 1, destinationUri: customerUri }),
  ).rejects.toMatchObject({ differences: ['amount', 'destination'] });
  expect(await all(client.listTransfers(customerId))).toHaveLength(1);
  for (let n = 0; n < 11; n++) await client.createLink(customerId, { type: 'moneypak', pin: `9${n}` });
  expect(await all(client.listLinks(customerId))).toHaveLength(12);
});

test('repeats keep the transfer id and change the request id', async () => {
  const posts = [];
  const { client } = await serve((request, response) => {
    if (request.method === 'POST') posts.push(request);
    response.writeHead(503).end();
  });
  await expect(client.createTransfer(ASKED)).rejects.toMatchObject({
    outcome: 'unknown',
    transferId: 'pay-001',
  });
  expect(posts.map(({ url }) => url)).toEqual(Array(3).fill('/transfers/transfers/pay-001'));
  expect(new Set(posts.map(({ headers }) => headers.requestid)).size).toBe(3);
});

test.each([
  [{ error: [{ errorcode: '1250' }] }, ['1250']],
  [{ responsecode: 80, responsedetail: { responsedetailcode: '3020' } }, ['3020', '80']],
  [{ status: 'OFACMatch', responsecode: '200' }, ['200']],
])('%j in an HTTP 200 is a refusal', async (body, codes) => {
  await expect((await answering(body)).client.createTransfer(ASKED)).rejects.toMatchObject({
    outcome: 'refused',
    codes,
  });
});

test('odd numbers and dates are read', async () => {
  const { client } = await answering({
    statuscode: '2',
    claimcodeexpirationdate: 'null',
    transaction: { amount: '7.0500', transactiondate: '2026-03-04T08:15:000Z' },
  });
  expect(await client.getTransfer('pay-001')).toMatchObject({
    status: 'Completed',
    amountCents: 705,
    claimExpiresAt: null,
    transactionAt: '2026-03-04T08:15:00.000Z',
  });
});

test('a repeated page is an error', async () => {
  const { client } = await answering({
    metadata: { resultset: { count: '2' } },
    links: [{ linkid: 'a', linkuri: 'b' }],
  });
  await expect(all(client.listLinks('c1'))).rejects.toThrow('repeated a page');
});

test('a list that ends before its count is an error', async () => {
  const { client } = await answering({ metadata: { resultset: { count: 2 } }, links: [] });
  await expect(all(client.listLinks('c1'))).rejects.toThrow('ends before its count');
});

test('requests have the published shapes, and bad ones are not sent', async () => {
  const sent = [];
  const { client } = await serve(
    async (request, response) => {
      sent.push([
        request.url,
        request.headers.authorization,
        JSON.parse(Buffer.concat(await all(request)).toString()),
      ]);
      response.end(
        '{"linkid":"l","linkuri":"u","transferid":"pay-001","status":"Pending","responsecode":"0k"}',
      );
    },
    { password: 'abc', passwordForm: 'sha1' },
  );
  const name = { firstName: 'Al', lastName: 'Bo' };
  await client.createLink('c1', {
    type: 'cash',
    ...name,
    dateOfBirth: '1990-02-03',
    ssn: '900112222',
    identificationType: 'state_id',
  });
  await client.createLink('c1', {
    type: 'bankcards',
    ...name,
    accountNumber: '4111111111111111',
    expiryMonth: 3,
    expiryYear: 2031,
  });
  await client.createLink('c1', { type: 'card', accountToken: 't', isGdn: true, last4Digits: '0042' });
  await client.createTransfer({ ...ASKED, transactionDate: '2026-03-04T08:15:00Z', options: { k: 'v' } });
  await expect(client.createTransfer({ ...ASKED, amountCents: 7.05 })).rejects.toThrow(
    'amountCents must be a whole number',
  );
  await expect(client.createTransfer({ ...ASKED, transferId: undefined })).rejects.toThrow(
    'transferId is missing',
  );
  const login = `Basic ${btoa('sandbox:qZk+NkcGgWq6PiVxeFDCbJzQ2J0=')}`;
  expect(sent).toEqual([
    [
      '/transfers/customers/c1/links/type/cash',
      login,
      {
        firstname: 'Al',
        lastname: 'Bo',
        dateofbirth: '02-03-1990',
        ssn: '900112222',
        identificationtype: '2',
      },
    ],
    [
      '/transfers/customers/c1/links/type/bankcards',
      login,
      {
        firstname: 'Al',
        lastname: 'Bo',
        accountnumber: '4111111111111111',
        expirymonth: '03',
        expiryyear: '2031',
      },
    ],
    ['/transfers/customers/c1/links/card', login, { accountoken: 't', isgdn: 'true', last4digits: '0042' }],
    [
      '/transfers/transfers/pay-001',
      login,
      {
        transferobjects: { sourceuri: ASKED.sourceUri, destinationuri: ASKED.destinationUri },
        transaction: { amount: '7.05', currency: 'USD', transactiondate: '2026-03-04T08:15:00Z' },
        options: [{ key: 'k', value: 'v' }],
      },
    ],
  ]);
});

const LOST = [0];
const ABSENT = [404, { error: [{ errorcode: '1310' }] }];
const DUPLICATE = [400, { error: [{ errorcode: '2101' }] }];
const shown = (source = 'a', destination = 'b', more = {}) => [
  200,
  {
    transferid: 'pay-001',
    status: 'Completed',
    source: { id: source },
    destination: { id: destination },
    transaction: { amount: '7.05' },
    responsecode: 0,
    ...more,
  },
];
/** Gives the answers in turn, and then the last one for ever. */
async function scripted(answers, more = {}) {
  const calls = [];
  const { client } = await serve(async (request, response) => {
    await all(request);
    calls.push(`${request.method} ${request.url.replace('/transfers', '')}`);
    const answer = answers[Math.min(calls.length, answers.length) - 1];
    const [status, body] = typeof answer === 'function' ? answer(request) : answer;
    if (status === 0) response.destroy();
    else response.writeHead(status).end(JSON.stringify(body));
  }, more);
  return { client, calls };
}
const [POST, GET] = ['POST /transfers/pay-001', 'GET /transfers/pay-001'];
const ending = (promise) =>
  promise.then(
    ({ status }) => status,
    ({ name }) => name,
  );

describe('a transfer that is read back', () => {
  const TO_LINK = { ...ASKED, destinationUri: `${ASKED.destinationUri}/links/ach/z` };

  test.each([
    ['lost', 'own-1', 'own-2', 'Completed'],
    ['lost', 'a', 'b', 'Completed'],
    ['lost', 'a', 'other', 'TransferUnknown'],
    ['duplicate', 'a', 'z', 'Completed'],
    ['duplicate', 'a', 'b', 'TransferUnknown'],
    ['duplicate', 'own-1', 'own-2', 'TransferUnknown'],
  ])('after a %s answer, from %s to %s, is %s', async (first, source, destination, expected) => {
    const { client, calls } = await scripted([
      first === 'lost' ? LOST : DUPLICATE,
      shown(source, destination),
    ]);
    expect([await ending(client.createTransfer(TO_LINK)), calls]).toEqual([expected, [POST, GET]]);
  });

  test('the success of a repeat stands if the id was free, and otherwise needs a look-up', async () => {
    const made = [200, { transferid: 'pay-001', status: 'Pending', responsecode: '0' }];
    const free = await scripted([LOST, ABSENT, made, ABSENT]);
    expect([await ending(free.client.createTransfer(ASKED)), free.calls]).toEqual([
      'Pending',
      [POST, GET, POST],
    ]);
    const { client } = await scripted([LOST, [500], made, shown('a', 'b', { transaction: { amount: 9 } })]);
    expect(await ending(client.createTransfer(ASKED))).toBe('TransferMismatch');
  });
});

describe('look-ups', () => {
  const customer = { customerid: 'c1', firstname: 'Al', isactive: 'true', status: 'verified' };
  test.each([customer, { customer }])('a customer is read from %j', async (body) => {
    const { client, calls } = await scripted([[200, { ...body, responsecode: '0' }]]);
    expect(await client.getCustomer('c1')).toMatchObject({
      firstName: 'Al',
      isActive: true,
      status: 'Verified',
    });
    expect(calls).toEqual(['GET /customers/c1']);
  });

  test('findTransfer gives null only for an unknown id', async () => {
    const { client } = await scripted([shown(), ABSENT, [200, ABSENT[1]], [500, ABSENT[1]], [403]]);
    const find = () => client.findTransfer('pay-001');
    expect([await find(), await find(), await find()]).toMatchObject([{ amountCents: 705 }, null, null]);
    expect([await ending(find()), await ending(find())]).toEqual(['OutcomeUnknown', 'Refused']);
  });

  test.each([
    [[404, '<html>Not Found</html>'], 'OutcomeUnknown'],
    [[404, { message: 'no Route matched' }], 'OutcomeUnknown'],
    [[404, { error: 'Not Found', status: 404 }], 'OutcomeUnknown'],
    [[200, { status: 'maintenance' }], 'OutcomeUnknown'],
    [[404, { error: [{ errordescription: 'There is no such route' }] }], 'Refused'],
  ])('findTransfer takes %j for neither a transfer nor its absence', async (answer, expected) =>
    expect(await ending((await scripted([answer])).client.findTransfer('pay-001'))).toBe(expected),
  );

  test("after a gateway's 404, a repeat that was answered with an earlier transfer is not taken for ours", async () => {
    const made = [200, { transferid: 'pay-001', status: 'Completed', responsecode: '0' }];
    const { client } = await scripted([LOST, [404], made, shown('a', 'b', { transaction: { amount: 9 } })]);
    expect(await ending(client.createTransfer(ASKED))).toBe('TransferMismatch');
  });

  const pageOf = (from, count, more = {}) => {
    const transfers = Array.from({ length: count }, (_, at) => ({
      transferid: `t${from + at}`,
      status: 'Completed',
    }));
    return [200, { transfers, ...more }];
  };
  test.each([
    ['no paging data', [pageOf(0, 25), pageOf(25, 3)], 28],
    ['nothing after it', [pageOf(0, 25), pageOf(25, 0)], 25],
    ['a count of its own', [pageOf(0, 25, { metadata: { resultset: { count: 25 } } }), pageOf(25, 3)], 28],
  ])('a list goes on after a full page with %s', async (_title, answers, length) => {
    const { client, calls } = await scripted(answers);
    expect(await all(client.listTransfers('c1'))).toHaveLength(length);
    expect(calls).toEqual(['GET /transfers/customers/c1', 'GET /transfers/customers/c1?offset=25']);
  });

  test('a list says that it may be cut, if the same full page comes again', async () => {
    const { client } = await scripted([pageOf(0, 25)]);
    await expect(all(client.listTransfers('c1'))).rejects.toThrow('may be cut after 25 items');
  });

  test('a transfer is found by its request id', async () => {
    const { client, calls } = await scripted([shown('a', 'b', { options: null })]);
    expect(await client.getTransferByRequestId('r/1')).toMatchObject({
      transferId: 'pay-001',
      amountCents: 705,
    });
    expect(calls).toEqual(['GET /transfers/byreference/r%2F1']);
  });

  test('a list takes a period, but not one that runs backwards', async () => {
    const { client, calls } = await scripted([shown('a', 'b', { transferid: undefined })]);
    const list = (from, to) => all(client.listTransfers('c1', { from, to }));
    expect(await list('2026-03-01', '2026-03-31')).toMatchObject([{ transferId: null, amountCents: 705 }]);
    await expect(list('2026-03-31', '2026-03-01')).rejects.toThrow('ends before it starts');
    expect(calls).toEqual(['GET /transfers/customers/c1/startdate/2026-03-01/enddate/2026-03-31']);
  });

  test('a list stops with an error at maxPages', async () => {
    const page = ({ url }) => [
      200,
      { metadata: { resultset: { count: 9 } }, links: [{ linkid: url, linkuri: 'u' }] },
    ];
    const { client, calls } = await scripted([page], { maxPages: 2 });
    await expect(all(client.listLinks('c1'))).rejects.toThrow('more than 2 pages');
    expect(calls).toEqual(['GET /customers/c1/links', 'GET /customers/c1/links?offset=1']);
  });
});

describe('failures', () => {
  const PICK_UP = { claimCode: 'claim-me', amountCents: 705, storeNumber: '12' };

  test('an abort is unknown after sending, and not sent before it', async () => {
    const stop = new AbortController();
    const abort = () => {
      stop.abort();
      return LOST;
    };
    const { client, calls } = await scripted([abort], { retryDelayMs: 60_000 });
    const pay = () => ending(client.createTransfer(ASKED, { signal: stop.signal }));
    expect([await pay(), await pay(), calls]).toEqual(['TransferUnknown', 'NotSent', [POST]]);
  });

  test.each([
    ['Pending', { claimcode: 'claim-me' }, 'Completed'],
    ['Completed', { claimcode: 'claim-me' }, 'TransferUnknown'],
    ['Pending', { claimcode: 'another' }, 'TransferUnknown'],
    ['Pending', { status: 'Pending' }, 'TransferUnknown'],
    ['Pending', { transaction: { amount: 8 } }, 'TransferUnknown'],
  ])('a lost confirmation of what was %s, and reads back as %j, is %s', async (status, fields, expected) => {
    const { client, calls } = await scripted([shown('a', 'b', { status }), LOST, shown('a', 'b', fields)]);
    expect(await ending(client.confirmTransfer('pay-001', PICK_UP))).toBe(expected);
    expect(calls).toEqual([GET, 'POST /transfers/confirm/pay-001', GET]);
  });

  test('a 401 is a refusal, unless an answer was lost before it', async () => {
    const { client, calls } = await scripted([[401], LOST, [401]]);
    await expect(client.createTransfer(ASKED)).rejects.toMatchObject({ outcome: 'refused', status: 401 });
    expect(calls).toEqual([POST]);
    expect(await ending(client.createTransfer(ASKED))).toBe('TransferUnknown');
  });

  test.each([400, 500])('an HTTP %d that quotes secrets gives an error without them', async (status) => {
    const secrets = ['hush-hush', btoa('sandbox:hush-hush'), 'claim-me', '900112222', '900-11-2222'];
    const { client } = await scripted(
      [[status, { error: [{ errordescription: `Bad ${secrets.join(', ')}` }] }]],
      {
        password: 'hush-hush',
      },
    );
    const error = await client
      .confirmTransfer('pay-001', { ...PICK_UP, recipient: { ssn: '900112222' } })
      .catch((each) => each);
    expect(error.message).toContain('Bad ');
    const printed = inspect([error, client], { depth: 9, showHidden: true });
    expect(secrets.filter((secret) => printed.includes(secret))).toEqual([]);
  });
});
