import { gdnOn } from '../support/cli';
import { useService } from '../support/service';

const s = useService({ settings: { GDN_STORE_KEY: 'StoreNumber' } });
const asReader = async (method, path, body) =>
  s.api(method, path, body, { Authorization: `Bearer ${await s.readToken()}` });

test('POST /v1/deposits finds a deposit with the read token, and keeps no card number', async () => {
  const { card } = await s.account();
  const auth = await s.auth(card);
  await s.commit(auth);
  await s.readToken();
  const audited = (await s.rows('audit')).length;
  for (const q of [card, auth.ConfirmationID]) {
    const { status, body } = await asReader('POST', '/v1/deposits', { q });
    expect([status, body]).toMatchObject([
      200,
      { data: [{ hold: { confirmation_id: auth.ConfirmationID } }] },
    ]);
    expect((await asReader('GET', `/v1/deposits?q=${q}`)).status).toBe(405);
  }
  expect(await s.rows('audit')).toHaveLength(audited);
  expect(s.logText()).not.toContain(card);
});

test('it needs a token and a q, and opens no other POST to the read token', async () => {
  const replies = [
    await s.api('POST', '/v1/deposits', { q: 'x' }, { Authorization: '' }),
    await asReader('POST', '/v1/deposits', {}),
    await asReader('PUT', '/v1/deposits', { q: 'x' }),
    await asReader('POST', '/v1/accounts/deposits/adjustments', { amount_cents: 1, reason: 'x' }),
  ];
  expect(replies.map((reply) => reply.status)).toEqual([401, 422, 403, 403]);
});

test('a retired card and a former customer reference still find the deposit', async () => {
  const account = await s.account({ account_number: '4510620000008801', customer_reference: 'C-10' });
  const { ConfirmationID } = await s.auth(account.card);
  await s.change(account, { account_number: '4510620000008802', customer_reference: 'C-NEW' });
  await s.api('DELETE', `/v1/accounts/${account.reference}/numbers/8801`);
  for (const q of [account.card, '8801', 'c10'])
    expect((await asReader('POST', '/v1/deposits', { q })).body.data).toMatchObject([
      { hold: { confirmation_id: ConfirmationID } },
    ]);
});

test("a card's deposits come before those of a store with the same number", async () => {
  const [{ card }, other] = [await s.account({ account_number: '4510620000005150' }), await s.account()];
  const own = await s.auth(card);
  const there = await s.auth(other.card, { DictionaryEntry: { StoreNumber: '5150' } });
  const { data } = (await asReader('POST', '/v1/deposits', { q: '5150' })).body;
  expect(data.map(({ hold }) => hold.confirmation_id)).toEqual([own.ConfirmationID, there.ConfirmationID]);
});

test('a frozen account is not shown as active', async () => {
  const { reference } = await s.account();
  const found = async () => (await gdnOn(s, ['find', reference])).stdout;
  expect(await found()).toMatch(/ active /);
  await s.api('POST', `/v1/accounts/${reference}/freeze`, { note: 'Under review' });
  expect(await found()).toMatch(/ frozen /);
});
