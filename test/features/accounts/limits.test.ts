import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { ALLOWANCE } from '../../../src/features/accounts/allowance/allowance';
import { formatCents } from '../../../src/ledger/money';
import { SEED, small } from '../../simulation/random';
import { wholeBody } from '../../../src/store/event-row';
import { gdnOn } from '../../support/cli';
import { onBothDatabases, tally, times } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { DAY, HOUR, MINUTE, useService, withService } from '../../support/service';

onBothDatabases("a customer's limits", (dialect) => {
  const s = useService({ dialect, sweeper: false });
  const allowance = async ({ reference }) => (await s.api('GET', `/v1/accounts/${reference}/allowance`)).body;
  const lastCall = () => s.rows('report_calls').orderBy('id', 'desc').first();
  const ask = ({ card, program_number }, cents, more = {}, node = s) =>
    node.auth(card, { ProgramNumber: program_number, Amount: formatCents(cents), ...more });
  const outcomeOf = async (account, cents) => (await ask(account, cents), (await lastCall()).outcome);

  async function customerWith(limits, count = 2) {
    const program_number = await s.program({ limits_per: 'customer', ...limits });
    const [customer_reference, accounts] = [`c-${randomUUID().slice(0, 8)}`, []];
    while (accounts.length < count)
      accounts.push({
        ...(await s.account({ program_number, customer_reference })),
        program_number,
        customer_reference,
      });
    return accounts;
  }

  test('count all their accounts in the program, and a decline keeps what it met', async () => {
    const [first, second] = await customerWith({ daily_amount_cents: 10_000, weekly_count: 2 });
    const { program_number, customer_reference } = first;
    const stranger = { ...(await s.account({ program_number })), program_number };
    await s.commit(await s.auth((await s.account({ customer_reference })).card, { Amount: '500' }));
    await s.commit(await ask(first, 7000));
    expect(await outcomeOf(stranger, 10_000)).toBe('approved');

    const declined = await ask(second, 3001, { DictionaryEntry: { StoreNumber: '77' } });
    await s.program({ daily_amount_cents: 99_000 }, program_number);
    const met = { outcome: 'daily_amount', limit_cents: 10_000, used_cents: 7000, limit_count: null };
    expect(await lastCall()).toMatchObject(met);
    const { body } = await s.rows('events').orderBy('id', 'desc').first();
    expect(JSON.parse(body).data[0].payload).toMatchObject({ ...met, store: '77', payment_type: 1 });
    await s.replay(declined);
    expect(await lastCall()).toMatchObject({ ...met, replay: 1 });
    expect(
      (await s.api('POST', '/v1/deposits', { q: declined.sent.RequestID })).body.data[0].summary,
    ).toContain('The limit was $100.00, with $70.00 already used');

    await ask(second, 100, { AuthLifeSpan: '301' });
    await ask(first, 100);
    expect(await lastCall()).toMatchObject({ limit_count: 2, used_count: 2, limit_cents: null });
    // Nobody has marked the other account's hold as expired.
    s.clock.advance(MINUTE);
    expect(await outcomeOf(first, 100)).toBe('approved');
    await s.program({ limits_per: 'account' }, program_number);
    expect(await outcomeOf(second, 100)).toBe('approved');
  });

  test('hold when Auths for several of their accounts race on two nodes', () =>
    withService({ databaseUrl: s.databaseUrl, clock: s.clock }, async (other) => {
      const accounts = await customerWith({ daily_amount_cents: 1100 }, 4);
      const replies = await Promise.all(times(24, (n) => ask(accounts[n % 4], 100, {}, n % 2 ? s : other)));
      expect(tally(replies.map((reply) => reply.ResponseCode === '00'))).toEqual({ true: 11, false: 13 });
      expect(replies.filter((reply) => reply.status !== 200)).toEqual([]);
    }));

  test('tell what is left, why, and when more frees up', async () => {
    const [first, second] = await customerWith({ min_cents: 500, daily_amount_cents: 5000, weekly_count: 9 });
    const start = s.clock();
    await s.commit(await ask(first, 1000));
    s.clock.advance(HOUR);
    await s.commit(await ask(second, 3000));
    const shown = await allowance(first);
    expect(ALLOWANCE.parse(shown)).toEqual(shown);
    expect(shown).toMatchObject({ max_deposit_cents: 1000, reason: 'daily_amount', limits_per: 'customer' });
    expect(shown.limits.slice(1, 3)).toMatchObject([
      {
        limit_cents: 5000,
        used_cents: 4000,
        left_cents: 1000,
        frees_up_at: new Date(start + DAY).toISOString(),
      },
      { name: 'weekly_count', left_count: 7 },
    ]);
    // The first deposit's leaving will not be enough.
    await s.program({ daily_amount_cents: 2000 }, first.program_number);
    expect((await allowance(first)).limits[1]).toMatchObject({
      left_cents: 0,
      frees_up_at: new Date(start + HOUR + DAY).toISOString(),
    });
    expect((await gdnOn(s, `accounts allowance ${first.reference}`)).stdout).toMatch(
      /may_deposit +Up to \$20\.00/,
    );
    expect(await allowance({ reference: 'sandbox-closed' })).toMatchObject({
      max_deposit_cents: 0,
      reason: 'account_closed',
    });
    expect(await allowance((await customerWith({}))[0])).toMatchObject({
      max_deposit_cents: null,
      reason: null,
    });
    expect((await allowance({ reference: 'nobody' })).status).toBe(404);
  });

  test('allow an amount that is approved, and not a cent more', async () => {
    const maybe = (values) => fc.option(fc.noBias(values), { freq: 2 });
    const cents = (least, most) => maybe(fc.integer({ min: least, max: most }));
    const story = fc.record({
      limits: fc.record({
        limits_per: fc.constantFrom('account', 'customer'),
        min_cents: cents(0, 300),
        max_cents: cents(300, 1500),
        max_balance_cents: fc.noBias(fc.integer({ min: 1500, max: 5000 })),
        daily_count: maybe(small(3)),
        daily_amount_cents: cents(300, 1500),
        weekly_amount_cents: cents(500, 2500),
        monthly_count: maybe(small(7)),
      }),
      own: fc.record(
        { daily_amount_cents: cents(0, 2500), max_cents: cents(300, 2000) },
        { requiredKeys: [] },
      ),
      steps: fc.array(
        fc.record({
          who: small(1),
          fate: fc.constantFrom('commit', 'commit', 'void', 'leave'),
          part: small(3),
          waitMs: fc.constantFrom(0, MINUTE, 10 * HOUR, DAY - 1, DAY, 7 * DAY),
        }),
        { minLength: 6, maxLength: 6 },
      ),
    });
    const reasons = new Set();
    for (const { limits, own, steps } of fc.sample(story, {
      seed: SEED,
      numRuns: dialect === 'sqlite' ? 30 : 8,
    })) {
      const accounts = await customerWith(limits);
      expect((await s.api('PATCH', `/v1/accounts/${accounts[0].reference}`, own)).status).toBe(200);
      for (const { who, fate, part, waitMs } of steps) {
        s.clock.advance(waitMs);
        const account = accounts[who];
        const { max_deposit_cents: most, min_cents: least, reason } = await allowance(account);
        reasons.add(reason);
        expect(await outcomeOf(account, most === 0 ? least || 1 : most + 1)).toBe(reason);
        if (most === 0) continue;
        const whole = await ask(account, most);
        expect(whole.ResponseCode).toBe('00');
        await s.void(whole);
        const auth = await ask(account, Math.max(least || 1, Math.floor(most / (part + 1))));
        if (fate !== 'leave') await s[fate](auth);
      }
    }
    if (dialect === 'sqlite')
      expect([...reasons]).toEqual(
        expect.arrayContaining([
          'amount_out_of_range',
          'daily_count',
          'daily_amount',
          'weekly_amount',
          'max_balance',
        ]),
      );
  });
});

onBothDatabases('cash', (dialect) => {
  const questions = [];
  const s = useService({
    dialect,
    settings: { GDN_APPROVAL_ABOVE: 'off' },
    decide: (question) => (questions.push(question), { approved: true }),
  });
  const finance = financeOf(s);
  const largeCash = async () =>
    (await finance.report('large-cash')).map((row) => [
      row.business_date,
      row.customer_reference,
      row.cash_cents,
    ]);

  test('stays with the day on which it was handed over, and the customer who had the account then', async () => {
    const [ProgramNumber, date] = [await s.program(), finance.today()];
    const account = await s.account({ customer_reference: 'ada', program_number: ProgramNumber });
    const paid = await finance.paid('6000', { ProgramNumber }, account.card);
    const lost = await s.auth(account.card, { Amount: '5000', ProgramNumber });
    s.clock.advance(2 * DAY);
    await s.api('PATCH', `/v1/accounts/${account.reference}`, { customer_reference: 'bo' });
    s.clock.advance(DAY);
    await s.api('PATCH', `/v1/accounts/${account.reference}`, { customer_reference: 'cy' });
    await finance.settle(
      [
        [paid, '6000.00'],
        [lost, '5000.00'],
        [{ id: 'NEVERSEEN', source: 'x' }, '7.00'],
      ],
      { date },
    );
    for (const exception of await finance.open())
      await finance.takeAdvice(exception, { account_reference: account.reference });
    expect(await largeCash()).toEqual([[date, 'ada', 1_100_700]]);
    expect(await s.hold(lost)).toMatchObject({
      customer_reference: 'ada',
      cash_date: date,
      business_date: finance.today(),
    });
  });

  test('has its store and payment type in events, the hook, reports and search, with secrets masked', async () => {
    const { card } = await s.account();
    const DictionaryEntry = { RetailerName: 'Corner', StoreNumber: 'W-17', Note: card };
    const auth = await s.auth(card, { PaymentType: 7, DictionaryEntry });
    await s.commit(auth, { DictionaryEntry: undefined });
    const body = wholeBody(await s.rows('events').orderBy('id', 'desc').first());
    const till = {
      store: 'W-17',
      payment_type: 7,
      dictionary: expect.objectContaining({ StoreNumber: 'W-17' }),
    };
    expect([questions.at(-1), JSON.parse(body).data[0].payload]).toMatchObject([till, till]);
    expect(body + JSON.stringify(questions)).not.toContain(card);

    const bare = await s.auth(card);
    await s.commit(bare, { DictionaryEntry: { StoreNumber: 'W-17' } });
    const ids = (rows) => rows.map((row) => (row.hold ?? row).confirmation_id);
    expect(ids(await finance.report('holds?store=W-17&payment_type=7'))).toEqual([auth.ConfirmationID]);
    expect(ids((await s.api('POST', '/v1/deposits', { q: 'w-17' })).body.data)).toEqual([
      bare.ConfirmationID,
      auth.ConfirmationID,
    ]);
  });
});
