// Green Dot's calls, its files and finance, in the orders that release 0.1 got wrong. After each, the books verify.
import { createHash, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gdnOn } from '../../support/cli';
import { onBothDatabases } from '../../support/environment';
import { financeOf, settlementFile } from '../../support/finance';
import { DAY, HOUR, MINUTE, testClock, withService } from '../../support/service';

onBothDatabases('a deposit from the till to the bank', (dialect) => {
  const story = (title, work, options = {}) =>
    test(title, () => withService({ dialect, sweeper: false, ...options }, (s) => work(s, financeOf(s))));
  const one = async (f) => {
    const open = await f.open();
    expect(open).toHaveLength(1);
    return open[0];
  };
  const events = async (s, type) =>
    (await s.api('GET', '/v1/events?limit=1000')).body.data
      .filter((each) => each.type === type)
      .map((each) => each.data[0].payload);

  story("a repeated void does not take back finance's credit", async (s, f) => {
    const auth = await s.auth();
    await s.void(auth);
    const commit = await s.commit(auth);
    expect((await f.resolve(await one(f), 'credit')).status).toBe('resolved');
    for (const named of [auth, commit]) expect((await s.void(named)).ResponseCode).toBe('00');
    expect([await f.posted(), await f.differences()]).toEqual([2000, ['in_transit 2000']]);
  });

  story('the real void undoes the write-off of its look-alike', async (s, f) => {
    const auth = await f.paid();
    await s.void(auth, { OriginalRequestID: 'unknown' });
    await f.resolve(await one(f), 'write-off');
    expect(await f.receivable()).toBe(0);
    expect((await s.void(auth)).ResponseCode).toBe('00');
    expect([await f.receivable(), await f.posted(), await f.differences()]).toEqual([0, 0, []]);
    expect(await events(s, 'write_off.undone')).toMatchObject([
      { amount_cents: -2000, written_off_cents: 0 },
    ]);
  });

  story('a retry of a refused void leaves a later write-off standing', async (s, f) => {
    const auth = await f.paid();
    await f.sweep(2000);
    await s.void(auth);
    await f.resolve(await one(f), 'reverse', { from_core: true });
    const date = f.today();
    s.clock.advance(2 * DAY);
    await f.settle(
      [
        [auth, '20'],
        [auth, '-25'],
      ],
      { date },
    );
    await f.resolve(await one(f), 'write-off');
    expect([await f.receivable(), await f.differences()]).toEqual([-500, []]);
    expect((await s.void(auth)).ResponseCode).toBe('00');
    expect([await f.receivable(), await f.differences(), await f.open()]).toEqual([-500, [], []]);
  });

  story('the right commit undoes the write-off of the wrong one', async (s, f) => {
    const auth = await s.auth();
    await s.commit(auth, { Amount: '21' });
    await f.resolve(await one(f), 'write-off');
    expect(await f.differences()).toEqual(['in_transit 2100']);
    await s.commit(auth);
    expect([await f.receivable(), await f.posted(), await f.open()]).toEqual([2000, 2000, []]);
  });

  story('the right commit closes the exception of the wrong one', async (s, f) => {
    const auth = await s.auth();
    await s.commit(auth, { Amount: '21' });
    const exception = await one(f);
    await s.commit(auth);
    expect(await f.show(exception)).toMatchObject({
      resolution: 'cleared',
      resolved_by: 'Green Dot',
      resolutions: [],
    });
  });

  story("a void's exception offers no credit", async (s, f) => {
    const auth = await f.paid();
    await s.void(auth, { RequestID: undefined, SourceAccount: undefined });
    await s.void(auth, { OriginalRequestID: undefined, SourceAccount: undefined });
    const [named, nameless] = await f.open();
    expect([await f.offers(named), await f.offers(nameless)]).toEqual([
      ['dismiss 0', 'reverse 2000', 'write-off 2000'],
      ['dismiss 0'],
    ]);
    for (const each of [named, nameless]) expect((await f.resolve(each, 'credit')).code).toBe('not_offered');
    expect(await f.posted()).toBe(2000);
  });

  story('a void for a part reverses the whole, and says so', async (s, f) => {
    const auth = await f.paid('500');
    expect((await s.void(auth, { Amount: '5' })).ResponseCode).toBe('00');
    expect(await one(f)).toMatchObject({
      kind: 'void_amount_differs',
      detail: expect.stringMatching(/\$5\.00.*\$500\.00/),
    });
    expect(await f.posted()).toBe(0);
    await f.settle(
      [
        [auth, '500'],
        [auth, '-5'],
      ],
      { date: f.today() },
    );
    expect(await f.offers(await one(f))).toEqual(['credit 49500', 'write-off -49500', 'dismiss 0']);
  });

  story('a file that takes back $10 of a deposit takes $10', async (s, f) => {
    const auth = await f.paid('410.10');
    await f.settle([[auth, '410.10']]);
    s.clock.advance(DAY);
    expect((await f.settle([[auth, '-10']], { date: f.today() })).findings).toEqual([
      'reversal_only_theirs 1000',
    ]);
    expect(await f.resolve(await one(f), 'reverse')).toMatchObject({
      resolution: 'reverse',
      resolved_cents: 1000,
      resolved_by: 'api',
    });
    expect([await f.posted(), await f.differences()]).toEqual([40_010, []]);
    expect(await events(s, 'transaction.adjusted')).toMatchObject([
      { state: 'committed', amount_cents: 40_010, sequence: 3 },
    ]);
    expect(JSON.parse((await f.report('audit')).at(-1).detail)).toMatchObject({
      amount_cents: 1000,
      account_reference: 'sandbox-active',
    });
  });

  story('and so it does when it comes before the file with the deposit', async (s, f) => {
    const [auth, date] = [await f.paid('410.10'), f.today()];
    s.clock.advance(DAY);
    await f.settle([[auth, '-10']], { date: f.today() });
    await f.takeAdvice(await one(f));
    expect([await f.posted(), await f.differences()]).toEqual([40_010, ['in_transit 41010']]);
    await f.settle([[auth, '410.10']], { date });
    expect(await f.differences()).toEqual([]);
  });

  story('a file with $10 more tops the customer up, or is our gain', async (s, f) => {
    await f.settle([
      [await f.paid(), '30'],
      [await f.paid(), '30'],
    ]);
    const [first, second] = await f.open();
    expect(await f.offers(first)).toEqual(['credit 1000', 'write-off -1000', 'dismiss 0']);
    await f.resolve(first, 'credit');
    await f.resolve(second, 'write-off');
    expect([await f.posted(), await f.receivable(), await f.differences()]).toEqual([5000, 6000, []]);
    expect(await f.report('settlement')).toMatchObject([{ deposit_count: 2, deposit_cents: 5000 }]);
  });

  story('no resolution goes past zero, or away from it', async (s, f) => {
    await f.settle([
      [{ id: 'STRANGER' }, '200'],
      [await f.paid(), '30'],
    ]);
    const [stranger, more] = (await f.open()).sort((a, b) => b.amount_cents - a.amount_cents);
    expect(
      await gdnOn(
        s,
        `exceptions resolve ${stranger.id} credit --amount 20000 --account sandbox-active --note x`,
      ),
    ).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(
        'It offers: credit of $200.00 with --account; write-off of -$200.00; dismiss',
      ),
    });
    expect((await f.resolve(more, 'write-off', { amount_cents: 1000 })).code).toBe('amount_does_not_fit');
    expect((await f.resolve(stranger, 'credit')).detail).toContain('with account_reference');
    await f.resolve(more, 'credit', { amount_cents: 400 });
    expect(await f.differences()).toEqual(['open -20000', 'open -600']);
  });

  story(
    "a corrected file withdraws the old one's findings, and opens what finance did about them",
    async (s, f) => {
      const [a, b, c] = [await f.paid(), await f.paid(), await f.paid()];
      await f.settle([
        [a, '20'],
        [b, '25'],
        [c, '20'],
        [{ id: 'FALSE1' }, '70'],
        [{ source: 'false-2' }, '80'],
      ]);
      const [wrong, credited, left] = (await f.open()).sort((x, y) => x.amount_cents - y.amount_cents);
      await f.resolve(credited, 'credit', { account_reference: 'sandbox-active' });
      expect(
        await f.settle([
          [a, '20'],
          [b, '20'],
          [c, '20'],
        ]),
      ).toMatchObject({ replaces: [1], cleared_count: 2, findings: ['only_ours 7000'] });
      for (const each of [wrong, left]) {
        expect((await f.show(each)).resolution).toBe('withdrawn');
        expect((await f.resolve(each, 'credit', { account_reference: 'sandbox-active' })).status).toBe(409);
      }
      await f.takeAdvice(await one(f));
      expect([await f.posted(), await f.proof()]).toEqual([
        6000,
        { unpaid: 6000, in_transit: 0, open: 0, accepted: 0 },
      ]);
    },
  );

  story('a deposit that the third version of a file lacks again is open again', async (s, f) => {
    const [a, b] = [await f.paid(), await f.paid('7')];
    const versions = [
      [[a, '20']],
      [
        [a, '20'],
        [b, '7'],
      ],
      [[a, '20']],
    ].map(settlementFile);
    const codes = [];
    for (const file of versions) {
      const replaces = file === versions[2] ? ['--replaces', '2'] : [];
      codes.push((await gdnOn(s, ['reconcile', file, '--date', f.today(), ...replaces])).code);
    }
    expect([codes, await one(f)]).toMatchObject([[1, 0, 1], { id: 1, kind: 'only_ours' }]);
    const sha256 = createHash('sha256').update(readFileSync(versions[2])).digest('hex');
    expect(JSON.parse((await gdnOn(s, 'settlements list --format json')).stdout)).toMatchObject([
      { id: 1, status: 'replaced', replaced_by: 2 },
      { id: 2, status: 'replaced' },
      { id: 3, status: 'current', name: 'file.csv', sha256 },
    ]);
    expect(JSON.parse((await gdnOn(s, 'settlements show 2 --format json')).stdout).lines).toMatchObject([
      { line: 2, amount_cents: 2000 },
      { line: 3, amount_cents: 700, matched: b.ConfirmationID },
    ]);
    expect((await gdnOn(s, 'settlements withdraw 3 --note Wrong')).stdout).toContain('1 exception closed');
    expect([(await gdnOn(s, 'settlements withdraw 3 --note Again')).code, await f.differences()]).toEqual([
      0,
      ['in_transit 2000', 'in_transit 700'],
    ]);
  });

  story('a later file that lists what finance reversed or wrote off opens it', async (s, f) => {
    const [reversed, writtenOff] = [await f.paid('11'), await f.paid('12')];
    await f.settle([], { date: f.today() });
    const [first, second] = (await f.open()).sort((a, b) => a.amount_cents - b.amount_cents);
    await f.resolve(first, 'reverse');
    await f.resolve(second, 'write-off');
    s.clock.advance(DAY);
    const { findings } = await f.settle(
      [
        [reversed, '11'],
        [writtenOff, '12'],
      ],
      { date: f.today() },
    );
    expect(findings).toEqual(['settled_not_credited -1100', 'write_off_outdated -1200']);
    const open = (await f.open()).sort((a, b) => a.amount_cents - b.amount_cents);
    expect(await f.offers(open[1])).toEqual(['write-off -1200', 'dismiss 0']);
    for (const each of open) await f.takeAdvice(each);
    expect([await f.posted(), await f.receivable(), await f.differences()]).toEqual([2300, 2300, []]);
  });

  story("a weekend's file that is given only Sunday cannot hide a deposit of Saturday", async (s, f) => {
    const rows = [];
    for (let day = 0; day < 3; day++) {
      for (const cents of ['10', '11', '12']) rows.push([await f.paid(cents), cents]);
      if (day < 2) s.clock.advance(DAY);
    }
    expect((await f.settle(rows.toSpliced(4, 1), { date: f.today() })).findings).toEqual(['only_ours 1100']);
  });

  story('a day is reconciled when every program is covered and nothing is open', async (s, f) => {
    const [ProgramNumber, date] = [await s.program(), f.today()];
    const account = await s.account({ program_number: ProgramNumber });
    const [own, other] = [await f.paid(), await f.paid('5', { ProgramNumber }, account.card)];
    const standing = async () => (await f.report('receivable'))[0].settlement_file;
    await f.settle([[own, '20']], { date, program: '1000' });
    expect([await standing(), await f.differences()]).toEqual(['missing', ['in_transit 500']]);
    await f.settle([], { date, program: ProgramNumber });
    expect(await standing()).toBe('open');
    await f.settle([[other, '5']], { date, program: ProgramNumber });
    expect(await standing()).toBe('reconciled');
  });

  story('a file run again with the right date is as if the wrong one had not been given', async (s, f) => {
    const [rows, date] = [[[await f.paid(), '20']], f.today()];
    s.clock.advance(DAY);
    await f.paid('5');
    await s.commit(await s.auth(), { Amount: '9' });
    expect((await f.settle(rows, { date: f.today(), replaces: [] })).findings).toEqual(['only_ours 500']);
    expect(await f.settle(rows, { date })).toMatchObject({ file_id: 1, findings: [] });
    expect(await one(f)).toMatchObject({ kind: 'commit_mismatch', basis: 'call' });
    expect((await f.report('receivable')).map((row) => row.settlement_file)).toEqual([
      'reconciled',
      'missing',
    ]);
  });

  story('a deposit that was swept to the core is reversed from there', async (s, f) => {
    const auth = await f.paid();
    await f.sweep(2000);
    await s.void(auth);
    const exception = await one(f);
    expect((await f.resolve(exception, 'reverse')).detail).toContain('reverse from_core of $20.00');
    const [{ command }] = JSON.parse(
      (await gdnOn(s, `exceptions show ${exception.id} --format json`)).stdout,
    ).resolutions;
    expect((await gdnOn(s, command.split(' ').slice(1))).code).toBe(0);
    expect(await f.report('trial-balance')).toMatchObject(Array(3).fill({ balance_cents: 0 }));
    expect(await events(s, 'transaction.reversed')).toMatchObject([
      { from_core_cents: 2000, credited_cents: 0 },
    ]);
    expect(JSON.stringify((await s.api('POST', '/v1/deposits', { q: auth.ConfirmationID })).body)).toContain(
      'A reversal of $20.00 was charged to your core',
    );
  });

  story('a part of a reversal comes from where the offer said, and the rest stays open', async (s, f) => {
    const auth = await f.paid();
    await f.sweep(1500);
    await s.void(auth);
    expect((await f.resolve(await one(f), 'reverse', { amount_cents: 500 })).code).toBe('insufficient_funds');
    await f.resolve(await one(f), 'reverse', { amount_cents: 500, from_core: true });
    expect(await f.posted()).toBe(500);
    expect(await f.offers(await one(f))).toEqual(['reverse 1500', 'write-off 1500', 'dismiss 0']);
  });

  story('limits count what finance credited', async (s, f) => {
    const ProgramNumber = await s.program({ daily_amount_cents: 100_000 });
    const { card } = await s.account({ program_number: ProgramNumber });
    await s.commit(await s.auth(card, { ProgramNumber }), { Amount: '900' });
    await f.resolve(await one(f), 'credit', { amount_cents: 90_000 });
    const code = async (Amount) => (await s.auth(card, { ProgramNumber, Amount })).ResponseCode;
    expect([await code('100.01'), await code('100')]).toEqual(['42', '00']);
    s.clock.advance(DAY + MINUTE);
    expect(await code('1000')).toBe('00');
  });

  story('a credit to a closed account is an exception', async (s, f) => {
    await f.settle([[{ id: 'STRANGER' }, '20']]);
    await f.resolve(await one(f), 'credit', { account_reference: 'sandbox-closed' });
    expect(await one(f)).toMatchObject({
      kind: 'commit_to_blocked',
      detail: 'The account is closed',
      account_reference: 'sandbox-closed',
    });
  });

  // These two zones are 25 hours apart, so they never have the same date.
  story(
    "a command posts by the service's calendar, whatever its own",
    async (s, f) => {
      const record = (reference, env = {}) =>
        gdnOn(s, `remittance record --reference ${reference} --amount 1`, env);
      const dates = () => new Date(Date.now() + 14 * HOUR).toISOString().slice(0, 10);
      const before = dates();
      expect((await record('A', { GDN_TIME_ZONE: 'Pacific/Pago_Pago' })).stderr).toMatch(
        /warning: GDN_TIME_ZONE.*Kiritimati/,
      );
      expect((await record('B')).stderr).toBe('');
      for (const row of await f.report('entries')) expect([before, dates()]).toContain(row.business_date);
      expect((await f.report('audit')).find(({ action }) => action === 'calendar.set')).toMatchObject({
        detail: expect.stringContaining('Kiritimati'),
      });
    },
    { settings: { GDN_TIME_ZONE: 'Pacific/Kiritimati' } },
  );

  story('a finding is found by the date that it concerns', async (s, f) => {
    const [auth, date] = [await f.paid(), f.today()];
    s.clock.advance(3 * DAY);
    await f.settle(
      [
        [auth, '21'],
        [{ id: 'STRANGER' }, '5'],
      ],
      { date },
    );
    for (const each of [date, f.today()])
      expect(await f.report(`exceptions?from=${each}&to=${each}`)).toMatchObject(
        Array(2).fill({ concerns_date: date, business_date: f.today() }),
      );
  });

  story('a remittance whose reference is only typed another way is refused', async (s, f) => {
    const record = (reference, ...more) =>
      gdnOn(s, ['remittance', 'record', '--reference', reference, '--amount', '10', ...more]);
    expect((await record('ACH-1')).code).toBe(0);
    expect(await record('ach-1')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/repeat.*ACH-1 was recorded/),
    });
    expect([(await record('ACH 1', '--not-a-repeat')).code, await f.receivable()]).toEqual([0, -2000]);
  });

  story(
    'a deposit in the grace at the cut-off waits for the next date',
    async (s, f) => {
      const [early, date] = [await f.paid('1'), f.today()];
      s.clock.set('2026-03-03T07:30:00Z');
      await f.paid('2');
      s.clock.set('2026-03-03T07:29:59Z');
      await f.paid('3');
      s.clock.advance(DAY / 2);
      expect((await f.settle([[early, '1']], { date })).findings).toEqual(['only_ours 300']);
      expect((await f.settle([], { date: f.today() })).findings).toEqual(['only_ours 200']);
    },
    { settings: { GDN_SETTLEMENT_GRACE: '30m' } },
  );

  story("no file covers a call that came after it, but the next date's does", async (s, f) => {
    await f.settle([[await f.paid(), '20']], { date: f.today() });
    await f.paid('5');
    expect(await f.differences()).toEqual(['in_transit 500']);
    s.clock.advance(DAY);
    expect((await f.settle([], { date: f.today() })).findings).toEqual(['only_ours 500']);
  });

  story('a commit that comes after its file closes the finding', async (s, f) => {
    const held = await s.auth();
    await f.settle(
      [
        [held, '20'],
        [{ source: 'not-yet' }, '9'],
      ],
      { date: f.today() },
    );
    await s.commit(held);
    await f.paid('9', { SourceAccount: { AccountReferenceNumber: 'not-yet' } });
    expect([await f.open(), await f.differences(), await f.posted()]).toEqual([[], [], 2900]);
  });

  story('a dismissal accepts only those figures, and can be taken back, as a write-off can', async (s, f) => {
    const auth = await f.paid();
    await f.settle([[auth, '25']]);
    const exception = await one(f);
    await f.resolve(exception, 'dismiss');
    expect([await f.differences(), (await f.settle([[auth, '25']])).open_count]).toEqual([
      ['accepted -500'],
      0,
    ]);
    expect((await gdnOn(s, `exceptions reopen ${exception.id} --note Again`)).stdout).toMatch(
      /status +open[\s\S]*Advised: credit/,
    );
    await f.resolve(exception, 'dismiss');
    await f.settle([[auth, '26']]);
    expect(await one(f)).toMatchObject({ id: exception.id, ours_cents: 2000, theirs_cents: 2600 });

    await f.resolve(exception, 'write-off');
    expect((await f.reopen(exception)).detail).toContain('add undo_write_off');
    expect((await f.reopen(exception, { undo_write_off: true })).status).toBe('open');
    await f.resolve(exception, 'credit');
    expect([(await f.reopen(exception)).code, await f.posted(), await f.receivable()]).toEqual([
      'cannot_reopen',
      2600,
      2600,
    ]);
  });

  story('a line that is listed twice is never advised as a credit', async (s, f) => {
    const [auth, lost] = [await f.paid(), { id: randomUUID() }];
    await f.settle([
      [auth, '20'],
      [auth, '20'],
      [lost, '7'],
      [lost, '7'],
    ]);
    const [small, large] = (await f.open()).sort((a, b) => a.theirs_cents - b.theirs_cents);
    expect([await f.offers(small), await f.offers(large)]).toEqual([
      ['credit 700', 'write-off -1400', 'dismiss 0'],
      ['dismiss 0', 'write-off -2000'],
    ]);
  });

  story(
    'reports show today: pending money, days after the last posting, replays, and the audit to the end of time',
    async (s, f) => {
      const auth = await f.paid();
      await s.commit(auth);
      await s.replay(auth);
      await s.void(auth);
      await s.void(auth);
      expect((await f.report('calls')).map((row) => row.replay)).toEqual([0, 0, 1, 1, 0, 1]);
      await f.paid('7');
      s.clock.advance(2 * DAY);
      await s.auth();
      expect(await f.report(`balances?account=sandbox-active&as_of=${f.today()}`)).toMatchObject([
        { posted_cents: 700, pending_cents: 2000 },
      ]);
      expect(await f.report(`receivable?from=${f.today()}&to=9999-12-31`)).toMatchObject([
        { opening_cents: 700, closing_cents: 700 },
      ]);
      expect(await f.report('audit?from=0001-01-01&to=9999-12-31')).toEqual(await f.report('audit'));
      const [last] = await s.rows('report_receivable').orderBy('business_date', 'desc').limit(1);
      expect(Math.abs(Date.parse(last.business_date) - Date.now())).toBeLessThan(2 * DAY);
    },
    { clock: testClock() },
  );
});
