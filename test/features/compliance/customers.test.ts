import { randomUUID } from 'node:crypto';
import { gdnOn } from '../../support/cli';
import { eventually, onBothDatabases } from '../../support/environment';
import { startReceiver } from '../../support/receiver';
import { DAY, MINUTE, useService, withService } from '../../support/service';

const GUIDE = { min_cents: 2000, max_cents: 100_000, daily_count: 4, daily_amount_cents: 150_000 };

function helpers(s) {
  const post = (path, body) => s.api('POST', `/v1${path}`, body);
  return {
    post,
    pay: async ({ card }, Amount) => {
      const auth = await s.auth(card, { Amount });
      if (auth.ResponseCode === '00') await s.commit(auth);
      return auth.ResponseCode;
    },
    rename: ({ reference }, changes) => s.api('PATCH', `/v1/accounts/${reference}`, changes),
    alertsOf: async (customer) => (await s.api('GET', `/v1/alerts?customer_reference=${customer}`)).body.data,
  };
}

onBothDatabases("under the adoption guide's limits", (dialect) => {
  const s = useService({ dialect });
  const { post, pay, rename, alertsOf } = helpers(s);
  const rulesOf = async (customer) =>
    (await alertsOf(customer)).map(({ rule, status }) => `${rule} ${status}`);
  const onDays = async (days, work) => {
    for (let day = 0; day < days; day++) await work().then(() => s.clock.advance(DAY + MINUTE));
  };
  beforeAll(() => s.program(GUIDE, '1000'));

  test('a pattern follows its account to a new reference, and what was reviewed stays so', async () => {
    const ada = await s.account({ customer_reference: 'old' });
    await onDays(2, () => pay(ada, '950'));
    await rename(ada, { customer_reference: 'new' });
    await onDays(2, () => pay(ada, '950'));
    expect([await rulesOf('old'), await rulesOf('new')]).toEqual([[], ['near_limit open']]);
    await post(`/alerts/${(await alertsOf('new'))[0].id}/close`, { note: 'Fine' });
    await rename(ada, { customer_reference: 'newer' });
    await pay(ada, '950');
    expect(await rulesOf('newer')).toEqual([]);
  });

  test('tries past a limit are a case with an owner, notes and a filing', async () => {
    const ada = await s.account({ customer_reference: 'tries' });
    await onDays(6, () => pay(ada, '5'));
    await onDays(5, () => pay(ada, '1200'));
    expect(await rulesOf('tries')).toEqual([]);
    const trial = await gdnOn(
      s,
      `alerts try --with GDN_REPEATED_DECLINES=5 --to ${new Date(s.clock()).toISOString().slice(0, 10)} --format json`,
    );
    expect(JSON.parse(trial.stdout).rules).toContainEqual({
      rule: 'repeated_declines',
      alerts_now: 0,
      alerts_tried: 1,
    });
    expect(await rulesOf('tries')).toEqual([]);

    await pay(ada, '1200');
    const [{ id }] = await alertsOf('tries');
    expect((await post(`/alerts/${id}/assign`, { owner: 'support' })).status).toBe(422);
    await post(`/alerts/${id}/assign`, { owner: 'compliance' });
    await post(`/alerts/${id}/notes`, { note: 'Phoned' });
    await pay(ada, '1300');
    await alertsOf('tries');
    const closing = { note: 'Filed', filing_reference: '31000123456789' };
    expect((await post(`/alerts/${id}/close`, { ...closing, seen: 6 })).body.detail).toContain(
      'This alert has changed',
    );
    expect((await post(`/alerts/${id}/close`, { note: 'Filed', filing_reference: ada.card })).status).toBe(
      422,
    );
    const { body } = await post(`/alerts/${id}/close`, { ...closing, seen: 7 });
    expect(body).toMatchObject({
      ...closing,
      owner: 'compliance',
      disposition: 'reported',
      notes: [{ note: 'Phoned' }],
    });
    expect(body.declines).toHaveLength(7);
    expect((await post(`/alerts/${id}/notes`, { note: 'Late' })).status).toBe(409);

    await rename(ada, { customer_reference: 'tries again' });
    await onDays(5, () => pay(ada, '1200'));
    expect(await rulesOf('tries again')).toEqual([]);
    await pay(ada, '1200');
    const [{ id: next }] = await alertsOf('tries again');
    await rename(ada, { customer_reference: 'and again' });
    await pay(ada, '1200');
    expect(await alertsOf('and again')).toMatchObject([{ id: next, deposit_count: 7 }]);
  });

  test('gdn config names the rules that cannot fire', async () =>
    expect((await gdnOn(s, 'config')).stderr.match(/(?<=The rule )\w+/g)).toEqual([
      'structuring',
      'velocity',
    ]));

  test("a customer's freeze covers later accounts, and leaves an account's own", async () => {
    const customer_reference = randomUUID();
    const open = () => s.account({ customer_reference });
    const accounts = [await open(), await open(), await s.account()];
    await post(`/accounts/${accounts[0].reference}/freeze`, { note: 'Case 1' });
    await post(`/customers/${customer_reference}/freeze`, { note: 'Case 2' });
    await rename(accounts[2], { customer_reference });
    accounts.push(await open());
    const approved = async () =>
      (await Promise.all(accounts.map((each) => pay(each, '20')))).map((code) => code === '00');
    expect(await approved()).toEqual([false, false, false, false]);
    for (const change of [{ customer_reference: 'other' }, { last_name: 'Other' }])
      expect((await rename(accounts[1], change)).status).toBe(422);
    expect((await post(`/accounts/${accounts[1].reference}/unfreeze`, { note: 'No' })).status).toBe(409);

    const [{ id: seen }] = (await s.api('GET', '/v1/reports/audit?action=customer.freeze')).body.data;
    await post(`/customers/${customer_reference}/freeze`, { note: 'Case 3' });
    expect((await post(`/customers/${customer_reference}/unfreeze`, { note: 'Cleared', seen })).status).toBe(
      409,
    );
    await post(`/customers/${customer_reference}/unfreeze`, { note: 'Cleared' });
    expect(await approved()).toEqual([false, true, true, true]);
    const actions = (await s.api('GET', `/v1/reports/audit?account=${accounts[1].reference}`)).body.data.map(
      ({ action }) => action,
    );
    expect(actions.slice(1)).toEqual(['account.freeze_with_customer', 'account.unfreeze_with_customer']);
    expect((await post('/customers/nobody/freeze', { note: 'Typo' })).status).toBe(404);
    const reader = { Authorization: `Bearer ${await s.readToken()}` };
    expect(
      JSON.stringify((await s.api('GET', '/v1/reports/audit?limit=1000', undefined, reader)).body),
    ).not.toMatch(/Case \d/);
  });
});

onBothDatabases('large cash', (dialect) => {
  test('counts days off on the next banking day, and follows a change of reference on the day', () =>
    withService({ dialect }, async (s) => {
      const { pay, rename } = helpers(s);
      await s.program({ max_cents: null }, '1000');
      const ada = await s.account({ customer_reference: 'ada' });
      const on = async (date, amount) => (
        s.clock.advance(Date.parse(`${date}T20:00Z`) - s.clock()),
        pay(ada, amount)
      );
      // A weekend, Martin Luther King Day, July 4 on a Sunday, Thanksgiving, and Christmas on a Saturday.
      for (const day of [
        '01-09',
        '01-10',
        '01-11',
        '01-16',
        '01-18',
        '01-19',
        '07-03',
        '07-05',
        '07-06',
        '11-25',
        '11-25',
        '11-26',
        '12-23',
        '12-24',
        '12-24',
        '12-24',
      ])
        await on(`2038-${day}`, '4000');
      await on('2039-03-01', '6000');
      await rename(ada, { customer_reference: 'lovelace' });
      await pay(ada, '6000');
      s.clock.advance(9 * DAY);
      await rename(ada, { customer_reference: 'another' });
      const expected = [
        '2038-01-11 ada',
        '2038-01-19 ada',
        '2038-07-06 ada',
        '2038-11-26 ada',
        '2038-12-24 ada',
        '2039-03-01 lovelace',
      ].map((each) => `${each} 1200000`);
      for (const rows of [
        (await s.api('GET', '/v1/reports/large-cash')).body.data,
        await s.rows('report_large_cash'),
      ])
        expect(
          rows.map((row) => `${row.business_date} ${row.customer_reference} ${row.cash_cents}`).sort(),
        ).toEqual(expected);
    }));
});

test('an alert is not sent to the webhook', async () => {
  const receiver = await startReceiver();
  await withService({ settings: { ...receiver.settings, GDN_VELOCITY_DEPOSITS: '2' } }, async (s) => {
    const { pay, alertsOf } = helpers(s);
    const ada = await s.account({ customer_reference: 'ada' });
    for (const amount of ['20', '30']) await pay(ada, amount);
    expect(await alertsOf('ada')).toHaveLength(1);
    await eventually(async () => expect(await s.rows('events', { status: 'pending' })).toEqual([]));
    expect(new Set(receiver.events.map(({ type }) => type.split('.')[0]))).toEqual(new Set(['transaction']));
  }).finally(receiver.close);
});
