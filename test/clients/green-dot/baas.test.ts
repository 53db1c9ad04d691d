// The client against answers written out by hand.
import {
  createDecipheriv,
  createECDH,
  createHash,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
} from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { BaasClient, InvalidRequest, kycStatusOf, PaymentUnknown } from '../../../src/clients';
import { decrypt, encrypt } from '../../../src/clients/baas/encryption';
import { Fields } from '../../../src/clients/core/reading';
import { eventually } from '../../support/environment';

function pairOf(byte) {
  const ecdh = createECDH('prime256v1');
  ecdh.setPrivateKey(Buffer.alloc(32, byte));
  const point = ecdh.getPublicKey();
  const [d, x, y] = [Buffer.alloc(32, byte), point.subarray(1, 33), point.subarray(33)].map((each) =>
    each.toString('base64url'),
  );
  const privateKey = createPrivateKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', d, x, y } });
  return { ecdh, point, privateKey, publicKey: createPublicKey(privateKey) };
}
const GREEN_DOT = pairOf(1);
const publicKey = GREEN_DOT.publicKey.export({ type: 'spki', format: 'pem' });
const sha256 = (data) => createHash('sha256').update(data).digest();

function opened({ ephemeralPublicKey, data }, { headers }) {
  const secret = GREEN_DOT.ecdh.computeSecret(Buffer.from(ephemeralPublicKey, 'base64').subarray(26));
  const key = sha256(
    Buffer.concat([
      Buffer.of(0, 0, 0, 1),
      secret,
      Buffer.from('\rid-aes256-GCMacme'),
      sha256(headers['x-gd-requestid']),
    ]),
  );
  const bytes = Buffer.from(data, 'base64');
  const cipher = createDecipheriv('aes-256-gcm', key, Buffer.alloc(16)).setAuthTag(bytes.subarray(-16));
  return JSON.parse(Buffer.concat([cipher.update(bytes.subarray(0, -16)), cipher.final()]).toString());
}

const servers = [];
afterEach(() => {
  jest.restoreAllMocks();
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

const LOST = [0];
/** Gives the answers in turn, and then the last one for ever. */
async function scripted(
  answers,
  { token = (n) => [200, { access_token: `token-${n}`, expires_in: 1000 }], ...options } = {},
) {
  const [calls, logins] = [[], []];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const call = { method, url, headers, body: JSON.parse((await text(request)) || 'null') };
    const answer =
      url === '/v1/authentication'
        ? token(logins.push(call))
        : answers[Math.min(calls.push(call), answers.length) - 1];
    const [status, body] = await (typeof answer === 'function' ? answer(call) : answer);
    if (status === 0) response.destroy();
    else response.writeHead(status).end(JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}/v1`;
  const baas = new BaasClient({ url, ...LOGIN, retryDelaysMs: [1, 1, 1], ...options });
  return { baas, calls, logins, methods: () => calls.map((call) => call.method).join(' ') };
}

const LOGIN = { programCode: 'acme', clientId: 'client', clientSecret: 'hush-hush' };
const INSTRUMENT = '7b1e4c52-90aa-4d0e-8c11-5f2f6a3d9e01';
const PAYMENT = {
  paymentInstrumentIdentifier: INSTRUMENT,
  retrievalReferenceNumber: 'ORDER0000042',
  systemTraceNumber: 42,
  amountCents: 1999,
  acquirerId: '880011',
  terminalIdentifier: 'TILL0007',
  localDateTime: '2026-03-02T09:30:05',
  settlementDateTime: '2026-03-03T00:00:00',
};
const paid = (fields = {}) => [
  201,
  {
    messageType: 'financialRequestResponse (1210)',
    paymentInstrumentIdentifier: INSTRUMENT,
    systemTraceNumber: '000042',
    retrievalReferenceNumber: 'ORDER0000042',
    transactionAmount: 19.99,
    approvalCode: 'A7X2',
    actionCode: '000',
    responseDetails: { code: 0, subCode: 0, description: 'Fine' },
    ...fields,
  },
];
const coded = (status, code, subCode = 0, description = 'No') => [
  status,
  { responseDetails: [{ code, subCode, description }] },
];
const [ABSENT, BUSY] = [coded(404, 10), coded(503, 503)];
const PASSED = { ofacStatus: 'passed', kycStatus: 'passed', kycPendingGate: 'healthy' };
const gate = (state = {}, codes = [0]) => [
  201,
  { kycGate: { kycStateData: { ...PASSED, ...state } }, responseDetails: codes.map((code) => ({ code })) },
];
const SSN = { ssn: '104-56-7890' };
const JPEG = Buffer.from('ffd8ffe0', 'hex');
const status = (baas, options = {}) => baas.getPaymentStatus(INSTRUMENT, 'ORDER0000042', options);
const failure = (promise) =>
  promise.then(
    () => Promise.reject(new Error('It succeeded')),
    (error) => error,
  );

describe('tokens', () => {
  test('concurrent calls share one, which is renewed before it ends', async () => {
    const { baas, calls, logins } = await scripted([paid()], { scope: 'payments' });
    await Promise.all([1, 2, 3].map(() => status(baas)));
    expect(logins).toMatchObject([
      {
        method: 'POST',
        headers: {
          authorization: 'Basic Y2xpZW50Omh1c2gtaHVzaA==',
          'x-gd-requestid': expect.stringMatching(/^[\da-f-]{36}$/),
        },
        body: { grant_type: 'client_credentials', scope: 'payments' },
      },
    ]);
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 950_000);
    await status(baas);
    expect(calls.map((call) => call.headers.authorization.slice(7))).toEqual([
      'token-1',
      'token-1',
      'token-1',
      'token-2',
    ]);
    expect(new Set(calls.map((call) => call.headers['x-gd-requestid'])).size).toBe(4);
  });

  test('one that still has time outlives a failed renewal', async () => {
    const token = (n) => (n === 1 ? [200, { access_token: 'only', expires_in: '1000' }] : [500]);
    const { baas } = await scripted([paid()], { token });
    await status(baas);
    const start = Date.now();
    const now = jest.spyOn(Date, 'now').mockReturnValue(start + 950_000);
    expect((await status(baas)).outcome).toBe('approved');
    now.mockReturnValue(start + 1_001_000);
    expect((await failure(status(baas))).outcome).toBe('not_sent');
  });

  test('many 401s cause one renewal, and a second 401 is a refusal', async () => {
    const many = await scripted([
      ({ headers }) => (headers.authorization === 'Bearer token-1' ? [401] : paid()),
    ]);
    await Promise.all([1, 2, 3, 4].map(() => status(many.baas)));
    expect(many.logins).toHaveLength(2);
    const { baas, calls } = await scripted([[401]]);
    expect(await failure(baas.authorizePayment(PAYMENT))).toMatchObject({ outcome: 'refused', status: 401 });
    expect(calls).toHaveLength(2);
  });

  test("one caller's abort does not fail the others", async () => {
    let release;
    const held = new Promise((resolve) => (release = resolve));
    const { baas, logins } = await scripted([paid()], { token: () => held });
    const stop = new AbortController();
    const [first, second] = [failure(status(baas, { signal: stop.signal })), status(baas)];
    await eventually(() => expect(logins).toHaveLength(1));
    stop.abort();
    expect((await first).outcome).toBe('not_sent');
    release([200, { access_token: 'late' }]);
    expect((await second).outcome).toBe('approved');
    expect(logins).toHaveLength(1);
  });

  test.each([
    [LOST, 'not_sent'],
    [[200, {}], 'not_sent'],
    [ABSENT, 'not_sent'],
    [[401, { error_description: 'hush-hush is wrong' }], 'refused'],
  ])('without one (%j) a payment is %s, and the next call tries again', async (answer, outcome) => {
    const token = (n) => (n === 1 ? answer : [200, { access_token: 'next' }]);
    const { baas, calls } = await scripted([paid()], { token });
    const error = await failure(baas.authorizePayment(PAYMENT));
    expect([error.outcome, calls]).toEqual([outcome, []]);
    expect(inspect([error, baas], { depth: 9, showHidden: true })).not.toContain('hush');
    expect((await status(baas)).outcome).toBe('approved');
  });
});

describe('retries', () => {
  test('a 503 is retried three times, with the same request id and encryption', async () => {
    const { baas, calls } = await scripted([BUSY], { publicKey });
    expect(await failure(baas.submitKyc2('u-1', SSN))).toMatchObject({ outcome: 'unknown', status: 503 });
    expect(calls).toEqual([calls[0], calls[0], calls[0], calls[0]]);
  });

  test.each([[coded(500, 500)], [coded(503, 500)], [coded(409, 4091)], [LOST], [[201, {}]]])(
    '%j is unknown, and not retried',
    async (answer) => {
      const { baas, calls } = await scripted([answer]);
      expect([(await failure(baas.submitKyc2('u-1', SSN))).outcome, calls.length]).toEqual(['unknown', 1]);
    },
  );

  test('a refusal after a 503 proves nothing about the first attempt', async () => {
    const { baas } = await scripted([BUSY, coded(400, 101)]);
    expect((await failure(baas.submitKyc2('u-1', SSN))).outcome).toBe('unknown');
  });

  test('an abort ends a wait', async () => {
    const { baas } = await scripted([BUSY], { retryDelaysMs: [600_000] });
    const soon = () => ({ signal: AbortSignal.timeout(300) });
    expect((await failure(status(baas, soon()))).status).toBe(503);
    expect(await failure(baas.authorizePayment(PAYMENT, soon()))).toBeInstanceOf(PaymentUnknown);
  });
});

describe('payments', () => {
  test.each([
    [50, 'unknown'],
    [19.99, 'declined'],
    [0, 'declined'],
  ])('after a lost answer, a status that declines %d dollars is %s', async (transactionAmount, outcome) => {
    const { baas } = await scripted([LOST, paid({ actionCode: '116', transactionAmount })]);
    expect((await baas.authorizePayment(PAYMENT).catch((error) => error)).outcome).toBe(outcome);
  });

  test("a purchase goes in Green Dot's fields", async () => {
    const { baas, calls } = await scripted([paid()]);
    const result = await baas.authorizePayment({ ...PAYMENT, feeCents: 35, merchant: { city: 'Salem' } });
    expect(result).toMatchObject({
      outcome: 'approved',
      approvedCents: 1999,
      approvalCode: 'A7X2',
      requestId: calls[0].headers['x-gd-requestid'],
    });
    expect(calls[0].url).toBe('/v1/programs/acme/payments/authorize');
    expect(calls[0].body).toEqual({
      messageType: 'financialRequest (1200)',
      transactionCode: 'purchase (00)',
      functionCode: 'originalAuthAccurateAmt (100)',
      paymentInstumentIdentifier: INSTRUMENT,
      retrievalReferenceNumber: 'ORDER0000042',
      systemTraceNumber: '000042',
      transactionAmount: 19.99,
      transactionFeeAmount: 0.35,
      transactionCurrency: 'USD',
      transmissionDateTime: expect.stringMatching(/^\d{12}$/),
      localDateTime: '260302093005',
      settlementDateTime: '260303000000',
      acquirerId: '880011',
      terminalIdentifier: 'TILL0007',
      merchant: { city: 'Salem' },
    });
  });

  test.each([
    ['a partial approval', [paid({ actionCode: '002', transactionAmount: '4.35' })], 435, 'POST'],
    ['a decline', [paid({ actionCode: 116 })], 0, 'POST'],
    ['a lost answer', [LOST, ABSENT, paid()], 1999, 'POST GET GET'],
    ['an overlap', [coded(409, 4091), paid()], 1999, 'POST GET'],
    ['an empty answer', [[201, {}], paid()], 1999, 'POST GET'],
    ['a 503 that was charged', [BUSY, ABSENT, paid()], 1999, 'POST GET GET'],
    ['a 503 that was not', [BUSY, ABSENT, ABSENT, paid()], 1999, 'POST GET GET POST'],
  ])('%s is settled', async (_, answers, approvedCents, sent) => {
    const { baas, calls, methods } = await scripted(answers);
    expect([(await baas.authorizePayment(PAYMENT)).approvedCents, methods()]).toEqual([approvedCents, sent]);
    for (const call of calls)
      if (call.method === 'POST') expect(call).toEqual(calls[0]);
      else expect(call.url).toBe(`/v1/programs/acme/payments/${INSTRUMENT}/status/ORDER0000042`);
  });

  test.each([
    ['a lost request', [LOST, ABSENT]],
    ["a gateway's 503", [[503], ABSENT]],
    ['a 503 with no status', [BUSY, [404]]],
    ['a status that is refused', [LOST, [403]]],
    ['an earlier payment with this reference', [LOST, paid({ systemTraceNumber: '000041' })]],
    ['another reference', [paid({ retrievalReferenceNumber: 'ORDER0000001' })]],
    ['another amount', [paid({ transactionAmount: 20 })]],
    ['a part of no stated size', [paid({ actionCode: '002', transactionAmount: null })]],
    ['an unpublished action code', [paid({ actionCode: '911' })]],
    ['an approval with an objection', [paid({ responseDetails: { code: 3 } })]],
  ])('%s stays unknown, and is sent once', async (_, answers) => {
    const { baas, methods } = await scripted(answers);
    const error = await failure(baas.authorizePayment(PAYMENT));
    expect(error).toMatchObject({
      name: 'PaymentUnknown',
      paymentInstrumentIdentifier: INSTRUMENT,
      retrievalReferenceNumber: 'ORDER0000042',
    });
    expect(methods()).toBe('POST GET GET GET GET');
  });

  test("only Green Dot's own code shows that there is no payment", async () => {
    const { baas } = await scripted([ABSENT, [404], BUSY, paid()]);
    expect(await status(baas)).toBeNull();
    expect(await failure(status(baas))).toMatchObject({ status: 404, outcome: 'unknown' });
    expect(await status(baas)).toMatchObject({ actionCode: '000', amountCents: 1999 });
  });

  test.each([
    ['amountCents', 19.99],
    ['systemTraceNumber', 1_000_000],
    ['retrievalReferenceNumber', 'short'],
    ['localDateTime', '2026-02-30T10:00:00'],
    ['settlementDateTime', '2026-13-01T10:00:00'],
    ['amount', 5],
  ])('%s of %j is not sent', async (field, value) => {
    const { baas, logins } = await scripted([]);
    const error = await failure(baas.authorizePayment({ ...PAYMENT, [field]: value }));
    expect([error.name, error.message.split(' ')[0], logins]).toEqual(['InvalidRequest', field, []]);
  });
});

describe('encryption', () => {
  test('matches a vector on which Node and Python agree, and opens only under its request', () => {
    const binding = { programCode: 'acme', requestId: '00000000-0000-4000-8000-000000000001' };
    const envelope = encrypt({ a: 1 }, GREEN_DOT.publicKey, binding, pairOf(2).privateKey);
    expect(envelope).toMatchObject({
      version: 'EC_v1',
      data: 'NcqbTudPnoHAtYx1hLCtmYqFw8eq7HI=',
      publicKeyHash: sha256(GREEN_DOT.publicKey.export({ type: 'spki', format: 'der' })).toString('base64'),
    });
    const bare = new Fields({ ...envelope, ephemeralPublicKey: pairOf(2).point.toString('base64') });
    expect(decrypt(bare, GREEN_DOT.privateKey, binding)).toEqual({ a: 1 });
    expect(decrypt(bare, GREEN_DOT.privateKey, { ...binding, requestId: INSTRUMENT })).toBeUndefined();
  });

  test('a key that will not do is never taken for no key', () => {
    const other = generateKeyPairSync('ec', { namedCurve: 'secp384r1' }).publicKey;
    for (const key of [
      '',
      'text',
      other.export({ type: 'spki', format: 'pem' }),
      GREEN_DOT.privateKey.export({ type: 'pkcs8', format: 'pem' }),
    ])
      expect(() => new BaasClient({ url: 'http://127.0.0.1', ...LOGIN, publicKey: key })).toThrow(
        InvalidRequest,
      );
  });
});

describe('KYC', () => {
  test('with a key, each gate sends only an envelope', async () => {
    const { baas, calls } = await scripted([gate()], { publicKey });
    await baas.submitKyc1('u-1', { ssnSuffix: '0789' });
    await baas.submitKyc2('u/1', SSN, { requestId: INSTRUMENT.toUpperCase() });
    await baas.submitIdv('a-1', 'u-1', { frontImage: JPEG, backImage: JPEG, documentType: 'stateIdCard' });
    expect(
      calls.map(({ url, body }) => [url.replace('/v1/programs/acme', ''), ...Object.keys(body)]),
    ).toEqual([
      ['/users/u-1/kycGates/kyc1', 'encryptedSsnSuffix'],
      ['/users/u%2F1/kycGates/kyc2', 'encryptedSsn'],
      ['/accounts/a-1/users/u-1/kycGates/idv', 'idvRequestType', 'encryptedIdentityDocumentation'],
    ]);
    expect(calls.map((call) => opened(Object.values(call.body).at(-1), call))).toEqual([
      { ssnSuffix: '0789' },
      { ssn: '104567890' },
      { documentFrontImage: '/9j/4A==', documentBackImage: '/9j/4A==', documentType: 'stateIdCard' },
    ]);
    expect(calls[1].headers['x-gd-requestid']).toBe(INSTRUMENT);
  });

  test('without a key an SSN goes in clear, and a document does not go', async () => {
    const { baas, calls } = await scripted([gate()]);
    await baas.submitKyc2('u-1', SSN);
    await expect(baas.submitIdv('a', 'u', { frontImage: JPEG, backImage: JPEG })).rejects.toThrow(
      'needs publicKey',
    );
    await expect(baas.submitIdv('a', 'u', { frontImage: Buffer.from('GIF89a') })).rejects.toThrow(
      'frontImage must be a JPEG image; backImage must be a Buffer',
    );
    expect(calls.map((call) => call.body)).toEqual([{ ssn: '104567890' }]);
  });

  test('an SSN that an answer quotes is not in the error', async () => {
    const { baas } = await scripted([coded(400, 760, 0, 'Bad: 104567890, 104-56-7890')], { publicKey });
    const error = await failure(baas.submitKyc2('u-1', SSN));
    expect(error).toMatchObject({ outcome: 'refused', codes: ['760'] });
    expect(error.message).toMatch(/Bad: \*{4}, \*{4}$/);
  });

  test.each([
    ['healthy', gate()],
    ['healthy', [201, { KycGate: { ...PASSED, kycPendingGate: 'Healthy' } }]],
    ['manual', gate({ ofacStatus: 'failed' })],
    ['manual', gate({ ofacStatus: 'pending' })],
    ['manual', gate({ ofacStatus: undefined })],
    ['manual', gate({ kycStatus: 'failed' })],
    ['manual', gate({ kycPendingGate: 'novel' })],
    ['manual', gate({}, [0, 2])],
    ['manual', coded(201, 0)],
    ['none', gate({ kycPendingGate: 'none' })],
    ['none', coded(201, 2, 22)],
    ['idv', coded(201, 1, 23)],
  ])('kyc_status is %s after %j', async (expected, answer) => {
    const { baas } = await scripted([answer]);
    expect(kycStatusOf(await baas.submitKyc2('u-1', SSN))).toBe(expected);
  });

  test('a scan gives an onboarding id only if it is accepted', async () => {
    const documentData = { onboardingID: 5512093, documentType: 'passport' };
    const answers = [
      [200, { documentData }],
      [200, { documentData, ...coded(200, 1, 535)[1] }],
      coded(200, 0),
    ];
    const { baas, calls } = await scripted(answers, { publicKey });
    const scan = () => baas.scanCapture({ channel: 'web', frontImage: JPEG, backImage: JPEG });
    expect(await scan()).toMatchObject({ onboardingId: '5512093', identity: null });
    expect(await scan()).toMatchObject({ onboardingId: null, subCode: 535 });
    await expect(scan()).rejects.toThrow('has no onboarding id');
    expect(calls[0]).toMatchObject({
      url: '/v1/programs/acme/kycGates/scanCapture',
      body: { channel: 'web' },
    });
  });
});
