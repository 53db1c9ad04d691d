import { randomUUID } from 'node:crypto';
import { onBothDatabases } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { runSql } from '../../support/locks';
import { DAY, withService } from '../../support/service';
import { deposit } from '../../support/wire';

const amountsOf = (row) => [row.amount_cents, row.credited_cents, row.reversed_cents];
const lost = (account, Amount) => ({ sent: deposit(account.card, { Amount }), ConfirmationID: randomUUID() });

onBothDatabases("a deposit's amount", (dialect) => {
  test('stays that of the receipt while it is reversed in parts', () =>
    withService({ dialect, sweeper: false }, async (s) => {
      const f = financeOf(s);
      const auth = await f.paid('50');
      const date = f.today();
      s.clock.advance(DAY);
      await f.settle([[auth, 40]], { date });
      await f.resolve((await f.open())[0], 'reverse');
      expect(amountsOf(await s.hold(auth))).toEqual([5000, 4000, 1000]);
      await s.void(auth);
      await f.resolve(
        (await f.open()).find(({ basis }) => basis === 'call'),
        'reverse',
      );

      expect((await f.report('holds')).map(amountsOf)).toEqual([[5000, 0, 5000]]);
      const events = (await s.api('GET', '/v1/events')).body.data.map(({ data }) => data[0].payload);
      expect(
        events.filter((each) => each.sequence).map((each) => [each.receipt_cents, ...amountsOf(each)]),
      ).toEqual([
        [5000, 5000, 0, 0],
        [5000, 5000, 5000, 0],
        [5000, 4000, 4000, 1000],
        [5000, 5000, 0, 5000],
      ]);

      await runSql(s.databaseUrl, 'update holds set reversed_cents = 4000');
      expect(await s.problems()).toEqual([expect.stringContaining('4000 cents taken back')]);
      await runSql(s.databaseUrl, 'update holds set reversed_cents = 5000');
    }));
});

test("a deposit that finance credits in part has the till's amount", () =>
  withService({ sweeper: false }, async (s) => {
    const [f, account] = [financeOf(s), await s.account()];
    await s.commit(lost(account, '35'));
    await s.commit(await s.auth(account.card, { Amount: '20' }), { Amount: '45' });
    for (const each of await f.open()) await f.resolve(each, 'credit', { amount_cents: 3000 });
    expect((await f.report('holds')).map(amountsOf)).toEqual([
      [4500, 3000, 0],
      [3500, 3000, 0],
    ]);
  }));

test.each(['commit', 'file'])(
  'a credit of a %s of 20 days ago counts against the limits of that day',
  (told) =>
    withService({ sweeper: false }, async (s) => {
      const f = financeOf(s);
      const program_number = await s.program({
        daily_cents: 10_000,
        weekly_cents: 10_000,
        monthly_cents: 25_000,
      });
      const account = await s.account({ program_number });
      const date = f.today();
      if (told === 'commit') await s.commit(lost(account, '100'));
      s.clock.advance(20 * DAY);
      if (told === 'file') await f.settle([[{ id: randomUUID() }, 100]], { date });
      await f.resolve((await f.open())[0], 'credit', { account_reference: account.reference });

      const used = async () =>
        (await s.api('GET', `/v1/accounts/${account.reference}/allowance`)).body.limits
          .filter(({ name }) => name.endsWith('_amount'))
          .map((each) => each.used_cents);
      expect(await used()).toEqual([0, 0, 10_000]);
      s.clock.advance(11 * DAY);
      expect(await used()).toEqual([0, 0, 0]);
    }),
);

onBothDatabases('balances as of a closed date', (dialect) => {
  test('keep their accounts and their owners', () =>
    withService({ dialect, sweeper: false }, async (s) => {
      const f = financeOf(s);
      await f.paid('50');
      const date = f.today();
      s.clock.advance(DAY);
      await s.api('POST', '/v1/closes', { date, accept_open: true, note: 'No file' });
      const before = await f.report(`balances?as_of=${date}`);
      const { customer_reference: owner } = before.find((row) => row.posted_cents === 5000);

      const person = {
        customer_reference: 'new',
        first_name: 'Ada',
        last_name: 'Example',
        zip_code: '02134',
      };
      const added = await s.api('PUT', '/v1/accounts/new', {
        account_number: '4510620000099999',
        program_number: '1000',
        ...person,
      });
      expect(added.status).toBe(201);
      for (const customer_reference of ['second', 'third']) {
        await s.api('PATCH', '/v1/accounts/sandbox-active', { customer_reference });
        s.clock.advance(DAY);
      }
      expect(await f.report(`balances?as_of=${date}`)).toEqual(before);
      const ownedBy = async (customer, as_of) =>
        (await f.report(`balances?as_of=${as_of}&customer_reference=${customer}`)).length;
      expect([await ownedBy(owner, date), await ownedBy('third', date)]).toEqual([1, 0]);
      expect([await ownedBy('third', f.today()), await ownedBy('new', f.today())]).toEqual([1, 1]);
    }));
});
