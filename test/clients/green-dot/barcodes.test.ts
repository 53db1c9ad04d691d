// The core and the barcode client, against answers that are written out by hand.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { inspect } from 'node:util';
import { BarcodeClient, InvalidRequest, NotSent, OutcomeUnknown, Refused } from '../../../src/clients';
import { signatureOf } from '../../../src/clients/barcodes/signature';
import { Fields } from '../../../src/clients/core/reading';
import { certificate } from '../../support/certificates';
import { run } from '../../support/cli';
import { describeWith, ROOT } from '../../support/environment';

const NUMBER = '830324009990008155556666777788';
const LOGIN = { programNumber: 'Test-BC', secret: 'hush-hush', ip: '192.0.2.1' };
const ORDER = {
  reference: 'ref-1',
  retailerKey: 2433,
  recipient: { customerReference: 'cust/1', lastName: 'Lovelace' },
};

let server, url, requests, answers;
const serve = (request, response) => {
  let body = '';
  request.on('data', (piece) => (body += piece));
  request.on('end', () => {
    requests.push({ line: `${request.method} ${request.url}`, headers: request.headers, body });
    const answer = answers.shift();
    if (typeof answer === 'function') answer(response);
    else response.end(answer);
  });
};
beforeAll(async () => {
  await once((server = createServer(serve).listen(0, '127.0.0.1')), 'listening');
  url = `http://127.0.0.1:${server.address().port}/api/v1/`;
});
afterAll(() => (server.closeAllConnections(), server.close()));

function clientWith(given, options = {}) {
  [requests, answers] = [[], given];
  return new BarcodeClient({ url, ...LOGIN, ...options });
}
const status = (code, body) => (response) => response.writeHead(code).end(body);
const drop = (response) => response.destroy();

test('signs as the known vector has it, without blank or other headers', () => {
  const headers = {
    'X-GDN-Timestamp': '2026-01-02T03:04:05Z',
    'x-gdn-programnumber': ' Test-BC ',
    'x-gdn-messageid': 'm-1',
    'x-gdn-ipaddress': '192.0.2.1',
    'x-gdn-encryptiontype': '1',
    'x-gdn-devicetype': '2',
    'x-gdn-channeltype': '1',
    'x-gdn-deviceid': '',
    accept: 'application/json',
  };
  expect(signatureOf(headers, 'test-secret')).toBe(
    'D0F7569997B1E9EB1C24B1D8920711789E7249E37611552843329E382335BCDF',
  );
});

test('sends a new barcode in dollars, and keeps every digit of a number that comes unquoted', async () => {
  const client = clientWith([
    `\uFEFF{"gd_response_code":"0","gd_barcode_id":${NUMBER},"note":"a 12345678901234567 b"}`,
  ]);
  expect(await client.createBarcode({ ...ORDER, amountCents: 1999, type: 'print' })).toMatchObject({
    number: NUMBER,
    raw: { note: 'a 12345678901234567 b' },
  });
  const [{ line, headers, body }] = requests;
  expect([line, headers['x-gdn-messageid'], headers['x-gdn-signature']]).toEqual([
    'POST /api/v1/barcode',
    'ref-1',
    signatureOf(headers, LOGIN.secret),
  ]);
  expect(headers['x-gdn-timestamp']).toMatch(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/);
  expect(body).toContain('"gd_retailer_key":2433,"gd_barcode_type":2,"amount":19.99,"amount_match_type":2');
  expect(JSON.parse(body)).toMatchObject({ sender_customer_ref: 'cust/1', recipient_last_name: 'Lovelace' });
});

test('reads retailers and look-ups, and pings', async () => {
  const client = clientWith([
    '{"retailer_list":[{"retailer_key":"2481","short_name":"Seven","description":null,"new":1}],"gd_response_code":0}',
    `{"Barcodes":[{"gd_barcode_id":"${NUMBER}"}]}`,
    '{"Barcodes":[]}',
    '"hello"',
    '',
  ]);
  expect(await client.listRetailers()).toMatchObject([{ key: 2481, name: 'Seven', raw: { new: 1 } }]);
  expect([(await client.getBarcode(NUMBER, 7)).number, await client.getBarcode(NUMBER, 7)]).toEqual([
    NUMBER,
    null,
  ]);
  await client.ping('hello there');
  await client.pingWithHeaders();
  expect(requests.slice(2).map(({ line, headers }) => [line, 'x-gdn-signature' in headers])).toEqual([
    [`GET /api/v1/barcode/${NUMBER}/Retailer/7`, true],
    ['GET /api/v1/ping/hello%20there', false],
    ['GET /api/v1/pingwithheaders/1', true],
  ]);
});

test('looks a barcode up after a lost answer, and never makes a second', async () => {
  const listed = (reference) =>
    `{"Barcodes":[{"gd_barcode_id":"${NUMBER}","partner_transaction_reference":"${reference}"}]}`;
  const client = clientWith([drop, listed('ref-1'), status(502, '<html>'), listed('another')]);
  expect((await client.createBarcode(ORDER)).number).toBe(NUMBER);
  await expect(client.createBarcode(ORDER)).rejects.toBeInstanceOf(OutcomeUnknown);
  expect(requests.map(({ line }) => line.replace(/\d{4}-\d\d-\d\d/g, 'D')).slice(0, 2)).toEqual([
    'POST /api/v1/barcode',
    'GET /api/v1/barcode/sender_customer_ref/cust%2F1/start_date/D/end_date/D',
  ]);
  expect(requests).toHaveLength(4);
});

test.each([
  [
    'a code inside a 200',
    `{"gd_response_code":20,"gd_response_message":"No ${NUMBER} for hush-hush"}`,
    Refused,
    'code 20',
  ],
  ["a gateway's 404", status(404, '{"message":"Not Found"}'), OutcomeUnknown, "not Green Dot's own"],
  ["Green Dot's 404", status(404, '{"gd_response_code":7}'), Refused, 'code 7'],
  ["a gateway's 200", '{"message":"Back soon"}', OutcomeUnknown, "not Green Dot's own"],
  ['a barcode without a number', '{"Barcodes":[{"id":1}]}', OutcomeUnknown, 'has no number'],
  ['a 401', status(401, ''), Refused, 'HTTP 401'],
  ['a 500', status(500, '{}'), OutcomeUnknown, 'HTTP 500'],
  ['a redirect', (response) => response.writeHead(302, { location: '/x' }).end(), OutcomeUnknown, 'HTTP 302'],
  ['a page', '<html>', OutcomeUnknown, 'not a JSON object'],
  ['too much', 'x'.repeat(2000), OutcomeUnknown, 'over 1000 bytes'],
  [
    'half an answer',
    (response) => response.writeHead(200, { 'content-length': 9 }).write('{', () => drop(response)),
    OutcomeUnknown,
    'cut short',
  ],
  ['silence', () => undefined, OutcomeUnknown, 'no answer came'],
])('tells what %s means, with no secret in the error', async (title, answer, type, words) => {
  const client = clientWith([answer], {
    maxResponseBytes: 1000,
    timeoutMs: title === 'silence' ? 2000 : 30_000,
  });
  const error = await client.getBarcode(NUMBER, 1).catch((caught) => caught);
  expect([error instanceof type, error.message]).toEqual([true, expect.stringContaining(words)]);
  expect(inspect([error, client], { depth: 9 })).not.toMatch(/8303240099|hush/);
});

test("takes no gateway's answer for an empty list", async () => {
  const client = clientWith(['{"message":"Back soon"}', '{"message":"Back soon"}', '{"gd_response_code":0}']);
  await expect(client.listRetailers()).rejects.toBeInstanceOf(OutcomeUnknown);
  await expect(client.findCreated('c', 'ref-1')).rejects.toBeInstanceOf(OutcomeUnknown);
  expect(await client.findCreated('c', 'ref-1')).toBeNull();
});

test.each([
  ['2026-03-02T16:30:00-08:00', '2026-02-28/end_date/2026-03-02'],
  ['2026-03-02T23:59:00-11:00', '2026-02-28/end_date/2026-03-02'],
  ['2026-03-03T00:00:00-11:00', '2026-03-01/end_date/2026-03-03'],
])('at %s, looks up no date that is in the future in any US zone', async (time, dates) => {
  const now = jest.spyOn(Date, 'now').mockReturnValue(Date.parse(time));
  await clientWith(['{"Barcodes":[]}'])
    .findCreated('c', 'ref-1')
    .finally(() => now.mockRestore());
  expect(requests[0].line).toBe(`GET /api/v1/barcode/sender_customer_ref/c/start_date/${dates}`);
});

test('tells what was not sent from what may have been', async () => {
  const stop = new AbortController();
  const client = clientWith([() => stop.abort()]);
  await expect(client.listRetailers({ signal: stop.signal })).rejects.toBeInstanceOf(OutcomeUnknown);
  await expect(client.listRetailers({ signal: stop.signal })).rejects.toBeInstanceOf(NotSent);
  await expect(client.createBarcode({ ...ORDER, amountCents: 19.99 })).rejects.toThrow(
    'amountCents must be a whole',
  );
  await expect(client.getBarcode('..', 1)).rejects.toBeInstanceOf(InvalidRequest);
  expect(requests).toHaveLength(1);

  const gone = createServer().listen(0, '127.0.0.1');
  await once(gone, 'listening');
  const nobody = clientWith([], { url: `http://127.0.0.1:${gone.address().port}` });
  await once(gone.close(), 'close');
  await expect(nobody.createBarcode(ORDER)).rejects.toMatchObject({ outcome: 'not_sent' });
  // Making a client connects to nothing.
  for (const bad of [undefined, 'http://partner.invalid', 'https://a:b@partner.invalid'])
    expect(() => clientWith([], { url: bad })).toThrow(InvalidRequest);
});

describeWith(['openssl'], 'over TLS', () => {
  test('sends nothing to a server that it does not trust', async () => {
    const { cert, key } = certificate('localhost');
    const secure = createTlsServer({ cert, key }, serve).listen(0, '127.0.0.1');
    await once(secure, 'listening');
    const at = `https://127.0.0.1:${secure.address().port}`;
    await expect(clientWith([], { url: at }).ping()).rejects.toBeInstanceOf(NotSent);
    await clientWith(['"ping"'], { url: at, tls: { ca: String(cert) } }).ping();
    expect(requests).toHaveLength(1);
    secure.close();
  });
});

test.each([
  [19.99, 1999],
  ['1.1000', 110],
  ['-0.07', -7],
  [1.005, null],
  ['1,000', null],
])('reads %p dollars as %p cents', (Amount, cents) =>
  expect(new Fields({ Amount }).cents('amount')).toBe(cents),
);

test('loads neither the database nor the service', async () => {
  const script = `require('gdn-endpoint/green-dot'); console.log(Object.keys(require.cache).join('\\n'))`;
  const { stdout } = await run(process.execPath, ['-e', script], { cwd: ROOT });
  expect(stdout).toContain('clients/index.js');
  expect(stdout).not.toMatch(
    /node_modules\/(knex|better-sqlite3|pg|express|soap|winston)\/|src\/(store|service)\//,
  );
});
