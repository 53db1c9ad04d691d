import { dump } from '../../support/dump';
import { aFewAtOnce, onBothDatabases } from '../../support/environment';
import { startServer } from '../../support/proxy';
import { DAY, useService, withService } from '../../support/service';

const SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`;
const ADA = { first_name: 'Ada', last_name: 'Lovelace', zip_code: '02134' };
let serial = 0;

function newCustomer() {
  const name = `n${++serial}`;
  return {
    card: `45106200${String(serial).padStart(8, '0')}`,
    account: { account_reference: `A-${name}`, customer_reference: `C-${name}`, ...ADA },
  };
}

onBothDatabases('accounts from the core', (dialect) => {
  let asked, reply;
  const s = useService({ dialect, decide: (question) => (asked.push(question), reply(question)) });
  const says = (answer) => (reply = () => ({ approved: true, ...answer }));
  const isDown = () =>
    (reply = (question) => Promise.reject(new Error(`No connection for ${question.account_number}`)));
  let ProgramNumber;
  const program = async (fields = {}) =>
    (ProgramNumber = await s.program({ accounts_from: 'core', ...fields }));
  const auth = ({ card }, Amount = '20') => s.auth(card, { ProgramNumber, Amount });
  const code = async (...given) => auth(...given).then((answer) => answer.ResponseCode ?? 'fault');
  const lastError = async () => (
    await new Promise((done) => setTimeout(done, 50)),
    s.logLines().findLast((line) => line.error).error
  );
  const act = (reference, verb) => s.api('POST', `/v1/accounts/${reference}/${verb}`, { note: 'Case 1' });
  beforeEach(() => ((asked = []), program()));

  test('one question gives the account, the decision and the balance, and the card is kept nowhere', async () => {
    const ada = newCustomer();
    says({ balance_cents: 777, account: { ...ada.account, ssn: '219099999', shoe_size: 5 } });
    const first = await auth(ada);
    const commit = await s.commit(first);
    says({ balance_cents: -150, account: { ...ada.account, last_name: 'King' } });
    const second = await auth(ada);

    expect(
      [first, await s.replay(first), commit, second].map((each) => [
        each.ResponseCode,
        each.Balance,
        each.Customer.SSN,
      ]),
    ).toEqual([
      ['00', '7.77', '9999'],
      ['00', '7.77', '9999'],
      ['00', undefined, '9999'],
      ['00', '-1.50', '9999'],
    ]);
    expect(asked).toMatchObject([
      { account_number: ada.card, account_reference: null, customer_reference: null },
      { account_number: ada.card, account_reference: ada.account.account_reference },
    ]);
    expect((await s.api('GET', `/v1/accounts/${ada.account.account_reference}`)).body).toMatchObject({
      last_name: 'King',
      posted_cents: 2000,
    });
    expect(JSON.stringify((await s.api('POST', '/v1/deposits', { q: 'Ada King' })).body)).toContain(
      ada.account.account_reference,
    );
    for (const secret of [ada.card, '219099999', 'Lovelace'])
      expect(dump(s.databaseUrl) + s.logText()).not.toContain(secret);
  });

  test.each([
    [{}, 'account must be an object'],
    [{ account: { ...ADA, account_reference: 'A' } }, 'account.customer_reference is missing'],
    [{ account: { ...newCustomer().account, zip_code: '1' } }, 'account.zip_code must be five digits'],
    [
      { account: { ...newCustomer().account, program_number: '9' } },
      "account.program_number is not the Auth's",
    ],
    [{ account: newCustomer().account, balance_cents: '7.77' }, 'balance_cents must be a whole number'],
    [{ approved: 'yes' }, 'approved must be true or false'],
  ])('the answer %j is a fault, even with a stand-in', async (answer, problem) => {
    await program({ stand_in_max_cents: 10_000 });
    const ada = newCustomer();
    says({ account: ada.account });
    await auth(ada);
    says(answer);
    expect([await code(ada), await lastError()]).toEqual(['fault', expect.stringContaining(problem)]);
  });

  test("limits count across a customer's new accounts, and a maximum balance is held against the core's", async () => {
    await program({ daily_amount_cents: 10_000, max_balance_cents: 50_000 });
    const [ada, other] = [newCustomer(), newCustomer()];
    says({ account: ada.account, balance_cents: 45_000 });
    expect([await code(ada, '51'), await code(ada, '50'), await code(ada, '1')]).toEqual(['27', '00', '27']);
    says({
      account: { ...other.account, customer_reference: ada.account.customer_reference },
      balance_cents: 0,
    });
    expect([await code(other, '51'), await code(other, '50')]).toEqual(['42', '00']);
    says({ account: { ...ada.account, daily_amount_cents: null } });
    expect([await code(ada), await lastError()]).toEqual([
      'fault',
      expect.stringContaining('balance_cents is missing'),
    ]);
  });

  test('a freeze or a block here holds whatever the core says, and its own status counts for one Auth', async () => {
    const [ada, replacement] = [newCustomer(), newCustomer()];
    const { account_reference: reference } = ada.account;
    says({ account: { ...ada.account, status: 'lost_stolen' } });
    expect(await code(ada)).toBe('25');
    says({ account: { ...ada.account, status: 'active' } });
    await s.void(await auth(ada));
    await s.change({ reference }, { status: 'blocked' });
    expect(await code(ada)).toBe('27');
    await s.change({ reference }, { status: 'active' });
    await act(reference, 'freeze');
    says({ account: { ...ada.account, last_name: 'Other' } });
    expect([await code(ada), await code(replacement)]).toEqual(['27', '27']);
    expect((await s.api('GET', `/v1/accounts/${reference}`)).body.last_name).toBe('Lovelace');
  });

  test('a card moves to another customer only once it has no live hold', async () => {
    await program({ stand_in_max_cents: 10_000 });
    const [ada, bob] = [newCustomer(), newCustomer()];
    says({ account: ada.account });
    const held = await auth(ada);
    for (const account of [bob.account, { ...ada.account, customer_reference: 'Another' }]) {
      says({ account });
      expect([await code(ada), await lastError()]).toEqual([
        'fault',
        expect.stringContaining('has a live hold'),
      ]);
    }
    isDown();
    const commit = await s.commit(held);
    expect([await code(ada), commit.ResponseCode]).toEqual(['fault', '00']);
    says({ account: bob.account });
    expect((await auth(ada)).TargetAccount.AccountReferenceNumber).toBe(bob.account.account_reference);
    await s.void(commit);
    expect((await s.hold(held)).state).toBe('reversed');
  });

  test('an account is erased with its deposits in it, and the core cannot bring it back', async () => {
    const ada = newCustomer();
    const { account_reference: reference } = ada.account;
    says({ account: ada.account });
    await s.commit(await auth(ada));
    await s.change({ reference }, { status: 'closed' });
    expect([(await act(reference, 'erase')).status, await code(ada)]).toEqual([200, '22']);
    expect((await s.api('GET', `/v1/accounts/${reference}`)).body).toMatchObject({
      last_name: null,
      numbers_last4: [],
    });
  });

  test('a void is honored though the money has left', async () => {
    const ada = newCustomer();
    says({ account: ada.account });
    const commit = await s.commit(await auth(ada));
    await s.api(
      'POST',
      `/v1/accounts/${ada.account.account_reference}/adjustments`,
      { amount_cents: -2000, reason: 'Sweep' },
      { 'Idempotency-Key': 'k' },
    );
    expect((await s.void(commit)).ResponseCode).toBe('00');
    expect(
      await s
        .rows('report_postings', { account_reference: ada.account.account_reference })
        .orderBy('id')
        .pluck('amount_cents'),
    ).toEqual([2000, -2000]);
  });

  test('the stand-in covers a card that the core last approved, up to its amount in a day', async () => {
    const [ada, bob, stranger] = [newCustomer(), newCustomer(), newCustomer()];
    for (const each of [ada, bob]) {
      says({ account: each.account });
      await auth(each);
    }
    reply = () => ({ approved: false });
    await auth(bob);
    isDown();
    expect(await code(ada)).toBe('fault');

    await s.program({ stand_in_max_cents: 5000 }, ProgramNumber);
    const stood = await auth(ada, '30');
    expect([await code(bob), await code(stranger), await code(ada, '20.01'), await code(ada, '20')]).toEqual([
      'fault',
      'fault',
      'fault',
      '00',
    ]);
    await s.commit(stood);
    const events = (await s.api('GET', '/v1/events?limit=1000')).body.data.map(({ data }) => data[0].payload);
    expect(
      events.filter((each) => each.confirmation_id === stood.ConfirmationID).map((each) => each.stand_in),
    ).toEqual([true, true]);
    expect([(await s.hold(stood)).stand_in, await s.metrics()]).toEqual([
      1,
      expect.stringContaining('gdn_stand_ins_total 6'),
    ]);
    s.clock.advance(DAY);
    expect(await code(ada, '50')).toBe('00');
    expect(s.logText()).not.toContain(ada.card);
  });

  test('many new cards at once, some of them twice, each get one account', async () => {
    const all = Array.from({ length: 20 }, newCustomer);
    reply = ({ account_number }) => ({
      approved: true,
      account: all.find(({ card }) => card === account_number).account,
    });
    expect(new Set(await aFewAtOnce(40, (index) => code(all[index >> 1])))).toEqual(new Set(['00']));
    expect(await s.rows('accounts', { program_number: ProgramNumber })).toHaveLength(20);
  });

  test("an imported account is not shown to the core by its card, and takes the core's balance", async () => {
    const imported = await s.account({
      program_number: await s.program({ max_balance_cents: 3000, show_balance: true }),
      opening_balance_cents: 2500,
    });
    const { program_number } = await s.rows('accounts', { reference: imported.reference }).first();
    says({ balance_cents: 100 });
    const answer = await s.auth(imported.card, { ProgramNumber: program_number });
    expect([answer.Balance, (await s.commit(answer)).Balance, 'account_number' in asked[0]]).toEqual([
      '1.00',
      undefined,
      false,
    ]);
  });
});

test('a barcode is asked about by its account, and its commit credits that', () => {
  const [ada, asked] = [newCustomer(), []];
  const decide = (question) => (asked.push(question), { approved: true, account: ada.account });
  return withService({ decide }, async (s) => {
    const ProgramNumber = await s.program({ accounts_from: 'core' });
    await s.auth(ada.card, { ProgramNumber });
    const path = `/v1/accounts/${ada.account.account_reference}/barcodes`;
    expect((await s.api('POST', path, { retailer_key: 2433 }, { 'Idempotency-Key': 'k' })).status).toBe(201);
    const letters = [...s.vault.derive('token', `barcodes:${ada.account.account_reference}`).subarray(0, 24)];
    const recipient = String.fromCharCode(...letters.map((byte) => 65 + (byte % 26))) + ada.card.slice(-4);
    expect((await s.commit(await s.auth(recipient, { ProgramNumber }))).ResponseCode).toBe('00');
    expect(asked[1]).toMatchObject({
      account_number: null,
      account_reference: ada.account.account_reference,
    });
  });
});

test.each([
  ['no hook', {}, 'GDN_DECISION_URL is not set'],
  [
    'a hook in clear beyond loopback',
    { GDN_DECISION_URL: 'http://core.invalid/', GDN_WEBHOOK_SECRET: SECRET },
    'HTTPS or on loopback',
  ],
])('with %s, the Auth faults and nothing is sent', (_title, settings, problem) =>
  withService({ settings }, async (s) => {
    expect(
      (await s.auth(newCustomer().card, { ProgramNumber: await s.program({ accounts_from: 'core' }) }))
        .faultcode,
    ).toBe('s:Server');
    await new Promise((done) => setTimeout(done, 50));
    expect(s.logText()).toContain(problem);
  }),
);

test('the stand-in covers a core that answers 503, and not one that refuses our signature', async () => {
  const ada = newCustomer();
  let status = 200;
  const core = await startServer((_request, _body, response) =>
    response.writeHead(status).end(JSON.stringify({ approved: true, account: ada.account })),
  );
  await withService({ settings: { GDN_DECISION_URL: core.url, GDN_WEBHOOK_SECRET: SECRET } }, async (s) => {
    const ProgramNumber = await s.program({ accounts_from: 'core', stand_in_max_cents: 10_000 });
    const codes = [];
    for (status of [200, 503, 401]) codes.push((await s.auth(ada.card, { ProgramNumber })).ResponseCode);
    expect(codes).toEqual(['00', '00', undefined]);
  }).finally(core.close);
});
