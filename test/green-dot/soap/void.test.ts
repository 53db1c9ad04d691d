import { randomUUID } from 'node:crypto';
import { onBothDatabases } from '../../support/environment';
import { validateEveryResponse } from '../../support/schemas';
import { DAY, HOUR, useService } from '../../support/service';
import { deposit } from '../../support/wire';

onBothDatabases('AuthVoid', (dialect) => {
  const s = useService({ dialect, sweeper: false });
  const ZERO = { posted_cents: 0, pending_cents: 0 };
  const adjust = (amountCents) =>
    s.writer.submit({
      type: 'adjust',
      at: s.clock(),
      actor: 'test',
      key: randomUUID(),
      accountReference: account.reference,
      amountCents,
      reason: 'spent',
    });
  let account, auth;
  beforeEach(async () => {
    account = await s.account();
    auth = await s.auth(account.card);
  });

  test('releases a live hold, and says so when it is repeated', async () => {
    const voided = await s.void(auth);
    expect(voided).toMatchObject({
      ResponseCode: '00',
      ResponseText: 'Success',
      RequestID: voided.sent.RequestID,
    });
    expect(await s.void(auth)).toMatchObject({ ResponseCode: '00', ResponseText: 'Success: already voided' });
    expect((await s.hold(auth)).state).toBe('voided');
    expect(await s.balance(account)).toEqual(ZERO);
  });

  test('needs only OriginalRequestID', async () => {
    expect(await s.void(auth, { OriginalRequestID: '' })).toMatchObject({
      ResponseCode: '01',
      ResponseText: 'Parameter - Invalid: OriginalRequestID is missing',
    });
    expect(
      (
        await s.call('AuthVoid', {
          OriginalRequestID: auth.RequestID,
          Amount: 'n/a',
          ProgramNumber: 'p'.repeat(99),
        })
      ).ResponseText,
    ).toBe('Success');
    expect(await s.balance(account)).toEqual(ZERO);
  });

  test.each([0, 1, 2])(
    'reverses once by new entries, named by call %i of the Auth, its commit and a retry',
    async (index) => {
      const calls = [auth, await s.commit(auth), await s.commit(auth)];
      const voids = [await s.void(calls[index]), await s.void(calls[index]), await s.void(auth)];
      expect(voids.map((each) => each.ResponseCode)).toEqual(['00', '00', '00']);
      expect(voids[1].ResponseText).toContain('reversed');
      expect(await s.rows('entries', { confirmation_id: auth.ConfirmationID })).toHaveLength(4);
      expect(
        await s
          .rows('events', { type: 'transaction.reversed' })
          .where('body', 'like', `%${auth.ConfirmationID}%`),
      ).toHaveLength(1);
      expect(await s.balance(account)).toEqual(ZERO);
    },
  );

  test('ends at zero when it races its commit', async () => {
    for (let round = 0; round < 10; round++) {
      const held = round === 0 ? auth : await s.auth(account.card);
      const race = [() => s.commit(held), () => s.void(held)];
      await Promise.all((round % 2 ? race : race.toReversed()).map((call) => call()));
    }
    expect(await s.balance(account)).toEqual(ZERO);
  });

  test('is remembered when it overtakes its Auth', async () => {
    const sent = deposit(account.card);
    expect(await s.void({ sent })).toMatchObject({
      ResponseCode: '00',
      ResponseText: 'Success: the Auth was not found',
    });
    for (let retry = 0; retry < 2; retry++)
      expect((await s.replay({ sent })).ResponseText).toBe('Parameter - Invalid: the Auth was voided');
    expect(await s.rows('holds', { account_reference: account.reference })).toHaveLength(1);
    expect(await s.exceptions(account)).toEqual([]);
  });

  test('is remembered when it overtakes its commit, and warns finance of the look-alike', async () => {
    const RequestID = randomUUID();
    for (let retry = 0; retry < 2; retry++)
      expect((await s.void(auth, { OriginalRequestID: RequestID })).ResponseCode).toBe('00');
    expect(await s.exceptions(account)).toMatchObject([
      { kind: 'void_unmatched', confirmation_id: auth.ConfirmationID },
    ]);
    expect((await s.hold(auth)).state).toBe('held');

    expect((await s.commit(auth, { RequestID })).ResponseText).toContain('voided');
    expect((await s.commit(auth)).ResponseText).toContain('voided');
    expect(await s.balance(account)).toEqual(ZERO);
  });

  test('opens no exception for an unknown request unless reference and amount match, and no other account', async () => {
    await s.commit(auth);
    const TargetAccount = { AccountNumber: (await s.account()).card };
    for (const other of [{ Amount: '21' }, { SourceAccount: undefined }, { TargetAccount }])
      await s.void(auth, { OriginalRequestID: randomUUID(), ...other });
    expect(await s.exceptions(account)).toEqual([]);
    await s.void(auth, { OriginalRequestID: randomUUID(), TargetAccount: undefined });
    expect(await s.exceptions(account)).toMatchObject([{ kind: 'void_unmatched' }]);
  });

  test("leaves another customer's hold alone when a RequestID was reused", async () => {
    const other = await s.account();
    for (let retry = 0; retry < 2; retry++) {
      expect(await s.void(auth, { TargetAccount: { AccountNumber: other.card } })).toMatchObject({
        ResponseCode: '00',
        ResponseText: 'Success: the Auth was not found',
      });
    }
    expect(await s.exceptions(account)).toMatchObject([{ kind: 'void_wrong_account' }]);
    expect((await s.replay(auth)).ResponseCode).toBe('00');
    expect((await s.commit(auth, { RequestID: auth.RequestID })).Balance).toBe('20.00');
  });

  test('says that the Auth had expired, or was declined', async () => {
    const declined = await s.auth(account.card, { Amount: '5000' });
    s.clock.advance(10 * HOUR);
    expect(await s.void(auth)).toMatchObject({
      ResponseCode: '00',
      ResponseText: expect.stringContaining('expired'),
    });
    expect(await s.void(declined)).toMatchObject({
      ResponseCode: '00',
      ResponseText: expect.stringContaining('declined'),
    });
    expect(await s.exceptions(account)).toEqual([]);
  });

  test('reverses to the end of the void window, counted from the commit, and no later', async () => {
    const second = await s.auth(account.card);
    s.clock.advance(HOUR);
    await s.commit(auth);
    await s.commit(second);
    s.clock.advance(DAY);
    expect((await s.void(auth)).ResponseCode).toBe('00');
    s.clock.advance(1);
    expect((await s.void(second)).ResponseCode).toBe('27');
    expect(await s.balance(account)).toEqual({ posted_cents: 2000, pending_cents: 0 });
  });

  test('is refused when the money is spent, and stays refused when it is back', async () => {
    await s.commit(auth);
    await adjust(-1);
    expect((await s.void(auth)).ResponseCode).toBe('27');
    await adjust(1);
    expect((await s.void(auth)).ResponseCode).toBe('27');
    expect(await s.exceptions(account)).toMatchObject([
      { kind: 'void_declined', amount_cents: 2000, detail: 'The balance is below the amount' },
    ]);
  });
});

validateEveryResponse();
