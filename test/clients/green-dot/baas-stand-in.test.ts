// The client and its examples against a sandbox's stand-in.
import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { BaasClient, kycStatusOf } from '../../../src/clients';
import { run } from '../../support/cli';
import { ROOT } from '../../support/environment';
import { DAY, useService } from '../../support/service';

const sandbox = useService();
const base = () => `${sandbox.adminUrl}/stand-in`;
const post = (path, body, headers = {}) =>
  fetch(base() + path, { method: 'POST', body: JSON.stringify(body), headers });
const example = (name, ...args) => run(process.execPath, [join(ROOT, 'examples', name), base(), ...args]);
const newKeys = () =>
  generateKeyPairSync('ec', {
    namedCurve: 'P-256',
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });

async function client(options = {}) {
  const { publicKey } = await (await fetch(`${base()}/baas/public-key`)).json();
  const login = { programCode: 'sandbox', clientId: 'sandbox', clientSecret: 'sandbox' };
  return new BaasClient({ url: `${base()}/baas`, ...login, publicKey, retryDelaysMs: [1, 1], ...options });
}
const payment = () => ({
  paymentInstrumentIdentifier: randomUUID(),
  retrievalReferenceNumber: '000000000007',
  systemTraceNumber: 7,
  amountCents: 2910,
  acquirerId: '1',
  terminalIdentifier: 'TILL0001',
  localDateTime: '2026-03-02T10:00:00',
  settlementDateTime: '2026-03-02T23:00:00',
});
const images = (word = '') => {
  const image = Buffer.from(`\xff\xd8\xff${word}`, 'latin1');
  return { frontImage: image, backImage: image };
};
const ssn = '101234567';

test('it checks the login, the token, the program and the key', async () => {
  for (const [options, status] of [
    [{ clientSecret: 'wrong' }, 401],
    [{ programCode: 'other' }, 403],
    [{ publicKey: newKeys().publicKey }, 406],
  ])
    await expect((await client(options)).submitKyc2('u', { ssn })).rejects.toMatchObject({
      outcome: 'refused',
      status,
    });
  const headers = { 'X-GD-RequestId': randomUUID(), Authorization: 'Bearer unknown' };
  expect((await post('/baas/programs/sandbox/users/u/kycGates/kyc2', { ssn }, headers)).status).toBe(401);
});

test('a token that has ended at the stand-in is replaced', async () => {
  const baas = await client();
  expect(await baas.getPaymentStatus(randomUUID(), '000000000001')).toBeNull();
  sandbox.clock.advance(DAY);
  expect((await baas.authorizePayment(payment())).outcome).toBe('approved');
});

test('a payment whose answer is lost is charged once, and one whose request is lost is unknown', async () => {
  const baas = await client();
  await post('/faults', { lose: 'answer', path: '/authorize' });
  expect(await baas.authorizePayment(payment())).toMatchObject({
    approvedCents: 2910,
    additionalAmountCents: 7090,
  });
  await post('/faults', { lose: 'request', path: '/authorize' });
  const error = await baas.authorizePayment(payment()).catch((error) => error);
  expect(error.name).toBe('PaymentUnknown');
  expect(
    await baas.getPaymentStatus(error.paymentInstrumentIdentifier, error.retrievalReferenceNumber),
  ).toBeNull();
});

test.each([
  ['101', 'passed', 'passed', 0, 0, 'healthy'],
  ['401', 'passed', 'failed', 2, 31, 'manual'],
  ['451', 'failed', 'passed', 2, 11, 'none'],
  ['452', 'failed', 'passed', 2, 11, 'none'],
  ['554', 'failed', 'pending', 1, 10, 'kyc2'],
  ['991', 'failed', 'passed', 1, 10, 'idv'],
  ['992', 'failed', 'failed', 1, 34, 'idv'],
])('an SSN that starts with %s', async (prefix, kycStatus, ofacStatus, code, subCode, ours) => {
  const result = await (await client()).submitKyc2(randomUUID(), { ssn: `${prefix}234567` });
  expect(result).toMatchObject({ kycStatus, ofacStatus, code, subCode, kycPendingGate: ours });
  expect(kycStatusOf(result)).toBe(ours);
});

test.each([
  ['991', 'healthy'],
  ['992', 'manual'],
])('through every gate, %s ends as %s', async (prefix, last) => {
  const [baas, user] = [await client(), randomUUID()];
  const results = [
    await baas.submitKyc1(user, { ssnSuffix: '4567' }),
    await baas.submitKyc2(user, { ssn: `${prefix}234567` }),
    await baas.submitIdv('a', user, images('blurry')),
    await baas.submitIdv('a', user, images()),
  ];
  expect(results.map(kycStatusOf)).toEqual(['kyc2', 'idv', 'idv', last]);
  expect((await baas.requestSocureDocument('a', user)).docvTransactionToken).toHaveLength(36);
});

test("a scan's identity opens with the partner's key, and no other", async () => {
  const { publicKey, privateKey } = newKeys();
  await post('/baas/partner-key', { publicKey });
  const scan = { ...images(), channel: 'mobile', documentType: 'matriculaIdCard', countryCode: 'MEX' };
  expect(await (await client({ privateKey })).scanCapture(scan)).toMatchObject({
    onboardingId: expect.stringMatching(/^\d+$/),
    identity: { firstName: 'Ada', dateOfBirth: '1985-04-12' },
  });
  await expect((await client({ privateKey: newKeys().privateKey })).scanCapture(scan)).rejects.toThrow(
    'does not open',
  );
});

test('the closed-loop example spends a balance', async () => {
  expect(await example('closed-loop.js')).toMatchObject({
    code: 0,
    stdout:
      'approved: 6025 of 6025 cents, action code 000\n' +
      'partly_approved: 3975 of 5000 cents, action code 002\n' +
      'declined: 0 of 100 cents, action code 116\n',
  });
});

test("the KYC example sets an account's kyc_status, and the next Auth follows it", async () => {
  const auth = async () => (await sandbox.auth('4111110000002613')).ResponseCode;
  expect(await auth()).toBe('26');
  expect(await example('kyc.js')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('kyc_status healthy'),
  });
  expect(await auth()).toBe('00');
  expect((await example('kyc.js', '401-23-4567')).stdout).toContain('kyc_status manual');
  expect(await auth()).toBe('26');
});
