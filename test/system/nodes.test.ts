// Two nodes on one ledger: the races of other ledgers' bug reports.
import { NotStarted } from '../../src/store/failures';
import { sweep } from '../../src/store/sweep';
import { wholeBody } from '../../src/store/event-row';
import {
  aFewAtOnce,
  eventually,
  newDatabaseUrl,
  onBothDatabases,
  tally,
  times,
} from '../support/environment';
import { DAY, HOUR, MINUTE, startService, testClock, withService } from '../support/service';
import { deposit } from '../support/wire';

onBothDatabases('two nodes', (dialect) => {
  const clock = testClock();
  let a, b;
  const either = (index) => (index % 2 ? a : b);
  const codes = (replies) => tally(replies.map((reply) => reply.ResponseCode ?? reply.faultstring));
  const limited = async (limits) => {
    const ProgramNumber = await a.program(limits);
    const account = await a.account({ program_number: ProgramNumber });
    return { account, auth: (node, fields = {}) => node.auth(account.card, { ProgramNumber, ...fields }) };
  };

  beforeAll(async () => {
    const databaseUrl = await newDatabaseUrl(dialect);
    [a, b] = await Promise.all(times(2, () => startService({ databaseUrl, clock, sweeper: false })));
  });
  afterEach(async () => expect(await a.problems()).toEqual([]));
  afterAll(() => Promise.all([a.close(), b.close()]));

  test('start at once on an empty database, with one schema and one key', async () => {
    expect(await a.rows('wrapped_keys')).toHaveLength(1);
    expect((await b.commit(await a.auth())).ResponseCode).toBe('00');
  });

  test('approve five of six $20 Auths under a $100 limit, in turn and at once', async () => {
    const inTurn = await limited({ daily_amount_cents: 10_000 });
    const replies = [];
    for (let index = 0; index < 6; index++) replies.push(await inTurn.auth(either(index)));
    expect(codes(replies)).toEqual({ '00': 5, 42: 1 });

    for (let round = 0; round < 5; round++) {
      const atOnce = await limited({ daily_amount_cents: 10_000 });
      expect(codes(await Promise.all(times(6, (index) => atOnce.auth(either(index)))))).toEqual({
        '00': 5,
        42: 1,
      });
    }
  });

  test('count live holds and deposits against a limit, but not released ones, over a period that rolls', async () => {
    const { auth } = await limited({ daily_count: 1, weekly_count: 2 });
    await a.void(await auth(a));
    await b.void(await b.commit(await auth(b)));
    await auth(a, { AuthLifeSpan: '301' });
    expect((await auth(b)).ResponseCode).toBe('41');
    clock.advance(MINUTE);
    await a.commit(await auth(b));

    const after = async (ms) => (clock.advance(ms), (await auth(a, { AuthLifeSpan: '199' })).ResponseCode);
    expect([
      await after(DAY - 1),
      await after(1),
      await after(DAY),
      await after(5 * DAY - 1),
      await after(1),
    ]).toEqual(['41', '00', '43', '43', '00']);
  });

  test('count a deposit that is credited days late, from the time of its Auth', async () => {
    const { account, auth } = await limited({ weekly_count: 2 });
    const late = await auth(a);
    clock.advance(2 * DAY);
    await a.commit(late);
    await auth(a);
    const [{ id }] = await a.exceptions(account);
    await a.api('POST', `/v1/exceptions/${id}/resolution`, { resolution: 'credit', note: 'Settled' });
    expect((await auth(b)).ResponseCode).toBe('43');
  });

  test('count live holds toward the maximum balance', async () => {
    const { auth } = await limited({ max_balance_cents: 5000 });
    await a.commit(await auth(a));
    await auth(b);
    expect([
      (await auth(a, { Amount: '10.01' })).ResponseCode,
      (await auth(a, { Amount: '10' })).ResponseCode,
    ]).toEqual(['27', '00']);
  });

  test("take each other's retries, and post once", async () => {
    const account = await a.account();
    const auth = await a.auth(account.card);
    const commits = await Promise.all(times(20, (index) => either(index).commit(auth)));
    expect(tally(commits.map((each) => `${each.ResponseCode} ${each.ConfirmationID}`))).toEqual({
      [`00 ${commits[0].ConfirmationID}`]: 20,
    });
    expect(await a.balance(account)).toEqual({ posted_cents: 2000, pending_cents: 0 });
  });

  test('let an Auth meet the void that overtakes it, and its twin with another account', async () => {
    const [account, x, y] = [await a.account(), await a.account(), await a.account()];
    for (let round = 0; round < 15; round++) {
      const sent = deposit(account.card);
      await Promise.all([a.call('Auth', sent), b.void({ sent }, { TargetAccount: undefined })]);
      const RequestID = `twin-${round}`;
      expect(
        codes(await Promise.all([a.auth(x.card, { RequestID }), b.auth(y.card, { RequestID })])),
      ).toEqual({ '00': 1, '03': 1 });
    }
    expect(await a.balance(account)).toEqual({ posted_cents: 0, pending_cents: 0 });
  });

  test('expire only the open hold, once, however often they sweep', async () => {
    const account = await a.account();
    const [voided, committed, open] = [
      await a.auth(account.card),
      await a.auth(account.card),
      await a.auth(account.card),
    ];
    await Promise.all([a.void(voided), b.commit(committed)]);
    clock.advance(10 * HOUR);
    for (let round = 0; round < 3; round++)
      await Promise.all([a, b].map((node) => sweep(node.database, node.writer, clock())));
    const released = await a
      .rows('events', { type: 'transaction.released' })
      .where('body', 'like', `%${account.reference}%`)
      .orderBy('id');
    expect(released.map((event) => JSON.parse(wholeBody(event)).data[0].payload)).toMatchObject([
      { state: 'voided' },
      { state: 'expired', confirmation_id: open.ConfirmationID },
    ]);
  });

  test('mix commits, reversals and sweeps on two accounts without a fault or a deadlock', async () => {
    const accounts = [await a.account(), await a.account()];
    // A sweep gives up after 2 s behind Green Dot's calls, and its job takes another turn.
    const sweepOn = (node) =>
      sweep(node.database, node.writer, clock() + MINUTE).catch((error) =>
        error instanceof NotStarted ? sweepOn(node) : Promise.reject(error),
      );
    const follow = async (auth, index) =>
      index % 5 === 0
        ? (await sweepOn(either(index)), auth)
        : either(index >> 2).void(await either(index).commit(auth));
    // Only Auths can be shed, so only they take turns.
    const following = [];
    await aFewAtOnce(80, async (index) => {
      const auth = await either(index >> 1).auth(accounts[index % 2].card, {
        AuthLifeSpan: index % 5 ? '210' : '301',
      });
      following.push(follow(auth, index));
    });
    const replies = await Promise.all(following);
    expect(codes(replies)).toEqual({ '00': 80 });
    if (dialect === 'postgres')
      expect(
        await a.rows('pg_stat_database').whereRaw('datname = current_database()').pluck('deadlocks'),
      ).toEqual([0]);
  });

  test('approve at once after a limit-filling hold expired while they were down, and catch up on sweeping', async () => {
    const { account, auth } = await limited({ daily_amount_cents: 2000 });
    const idle = await a.auth((await a.account()).card);
    await auth(a);
    clock.advance(10 * HOUR);
    expect((await auth(b)).ResponseCode).toBe('00');
    expect(await a.balance(account)).toEqual({ posted_cents: 0, pending_cents: 2000 });
    await withService({ databaseUrl: a.databaseUrl, clock }, () =>
      eventually(async () => expect((await a.hold(idle)).state).toBe('expired')),
    );
  });
});
