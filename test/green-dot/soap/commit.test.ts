import { sweep } from '../../../src/store/sweep';
import { onBothDatabases, tally, times } from '../../support/environment';
import { validateEveryResponse } from '../../support/schemas';
import { HOUR, useService, withService } from '../../support/service';
import { deposit } from '../../support/wire';

onBothDatabases('AuthCommit', (dialect) => {
  const s = useService({ dialect, sweeper: false });
  const entriesOf = (auth) =>
    s.rows('report_entries', { confirmation_id: auth.ConfirmationID }).orderBy('id');
  let account, auth;
  beforeEach(async () => {
    account = await s.account();
    auth = await s.auth(account.card);
  });

  test("credits once, with a ConfirmationID of its own, and keeps the store's details", async () => {
    const commit = await s.commit(auth, {
      DictionaryEntry: { RetailerName: "Sam's <Deli> & Café", StoreNumber: '0042' },
    });
    expect(commit).toMatchObject({
      RequestID: commit.sent.RequestID,
      ResponseCode: '00',
      Amount: '20.0000',
      Balance: '20.00',
      Customer: auth.Customer,
      SourceAccount: auth.SourceAccount,
      TargetAccount: auth.TargetAccount,
    });
    expect(commit.ConfirmationID).not.toBe(auth.ConfirmationID);
    const hold = await s.hold(auth);
    expect(hold).toMatchObject({
      state: 'committed',
      commit_confirmation_id: commit.ConfirmationID,
      retailer: "Sam's <Deli> & Café",
    });
    expect(JSON.parse(hold.dictionary).StoreNumber).toBe('0042');
    expect(await entriesOf(auth)).toMatchObject([
      { ledger_account: 'green_dot_receivable', debit_cents: 2000, credit_cents: 0 },
      { ledger_account: 'customer_funds', debit_cents: 0, credit_cents: 2000 },
    ]);
    expect(await s.balance(account)).toEqual({ posted_cents: 2000, pending_cents: 0 });
  });

  test('posts once for twenty commits at once', async () => {
    const commits = await Promise.all(times(20, () => s.commit(auth)));
    expect(tally(commits.map((each) => `${each.ResponseCode} ${each.ConfirmationID}`))).toEqual({
      [`00 ${commits[0].ConfirmationID}`]: 20,
    });
    expect(await entriesOf(auth)).toHaveLength(2);
  });

  test("gives a retry the first answer: with another amount, after the hold's time, a reversal and a restart", async () => {
    const first = await s.commit(auth);
    const expectSame = async (pending) => {
      const retry = await pending;
      expect(retry).toMatchObject({
        ResponseCode: '00',
        ConfirmationID: first.ConfirmationID,
        RequestID: retry.sent.RequestID,
        Amount: '20.0000',
      });
    };
    await expectSame(s.commit(auth, { Amount: '99' }));
    await expectSame(s.commit(auth, { RequestID: first.sent.RequestID }));
    s.clock.advance(11 * HOUR);
    await expectSame(s.commit(auth));
    await s.void(auth);
    await withService({ databaseUrl: s.databaseUrl, clock: s.clock, sweeper: false }, (restarted) =>
      expectSame(restarted.commit(auth)),
    );
    expect(await s.balance(account)).toEqual({ posted_cents: 0, pending_cents: 0 });
    expect(await s.exceptions(account)).toEqual([]);
  });

  test('refuses an unknown hold, with one exception that stands alone', async () => {
    for (let retry = 0; retry < 2; retry++) {
      expect(await s.commit(auth, { OriginalConfirmationID: `no-${auth.ConfirmationID}` })).toMatchObject({
        ResponseCode: '01',
        Amount: '0.0000',
      });
    }
    expect(await s.exceptions(account)).toMatchObject([
      {
        kind: 'commit_not_found',
        status: 'open',
        confirmation_id: `no-${auth.ConfirmationID}`,
        amount_cents: 2000,
        source_reference: auth.sent.SourceAccount.AccountReferenceNumber,
      },
    ]);
  });

  test('refuses every identifier of a declined Auth', async () => {
    const blocked = await s.account({ status: 'blocked' });
    const declined = await s.auth(blocked.card);
    for (const id of [
      declined.RequestID,
      declined.ResponseID,
      declined.SourceAccount.AccountReferenceNumber,
      blocked.card,
      blocked.reference,
    ]) {
      expect((await s.commit(declined, { OriginalConfirmationID: id })).ResponseCode).toBe('01');
    }
    expect(await s.rows('entries', { account_reference: blocked.reference })).toEqual([]);
    expect(JSON.stringify(await s.exceptions(blocked))).not.toContain(blocked.card);
  });

  test('refuses another amount or another account of ours, and lets the right commit follow', async () => {
    const other = await s.account();
    for (const wrong of [
      { Amount: '21' },
      { Amount: '21' },
      { TargetAccount: { AccountNumber: other.card } },
    ]) {
      expect(await s.commit(auth, wrong)).toMatchObject({
        ResponseCode: '01',
        ResponseText: expect.stringContaining(Object.keys(wrong)[0]),
      });
    }
    expect(await s.exceptions(account)).toMatchObject([
      { kind: 'commit_mismatch', detail: `The commit named account ${other.reference}` },
    ]);
    expect(await s.commit(auth)).toMatchObject({ ResponseCode: '00', Balance: '20.00' });
    expect(await s.balance(other)).toEqual({ posted_cents: 0, pending_cents: 0 });
  });

  test.each([
    ['a target that we do not know', { TargetAccount: { AccountNumber: '4000000000000002' } }],
    ['another program', { ProgramNumber: 'other' }],
    [
      'only what it needs',
      {
        ProgramNumber: undefined,
        TargetAccount: undefined,
        SourceAccount: undefined,
        PaymentType: undefined,
        Version: undefined,
      },
    ],
    [
      'fields that are too long',
      {
        ProgramNumber: 'p'.repeat(99),
        Description: 'd'.repeat(9999),
        SourceAccount: { AccountNumber: '7'.repeat(99) },
        DictionaryEntry: { RetailerName: 'r'.repeat(9999) },
      },
    ],
    [
      'fields that are malformed',
      {
        PaymentType: 'cash',
        RequestDateTime: 'today',
        Channel: 'x',
        SourceAccount: { AccountType: 'four' },
        TargetAccount: 'text',
        DictionaryEntry: 'text',
      },
    ],
    [
      'fields that are given twice',
      { ProgramNumber: ['1', '2'], SourceAccount: [{ AccountType: 1 }, { AccountType: 9 }] },
    ],
  ])('credits a commit with %s', async (_what, fields) => {
    expect(await s.commit(auth, fields)).toMatchObject({
      ResponseCode: '00',
      Balance: '20.00',
      TargetAccount: { AccountReferenceNumber: account.reference },
    });
  });

  test.each(['RequestID', 'Amount', 'OriginalConfirmationID'])(
    'answers 01 without %s, and tells finance',
    async (field) => {
      expect(await s.commit(auth, { [field]: undefined })).toMatchObject({
        ResponseCode: '01',
        ResponseText: `Parameter - Invalid: ${field} is missing`,
      });
      expect(await s.exceptions(account)).toMatchObject([{ kind: 'commit_invalid', amount_cents: 2000 }]);
      expect((await s.hold(auth)).state).toBe('held');
    },
  );

  test('refuses a voided hold, each time, with one exception', async () => {
    await s.void(auth);
    for (let retry = 0; retry < 2; retry++)
      expect((await s.commit(auth)).ResponseText).toBe('Parameter - Invalid: the Auth was voided');
    expect(await s.exceptions(account)).toMatchObject([
      { kind: 'commit_after_void', confirmation_id: auth.ConfirmationID },
    ]);
    expect(await entriesOf(auth)).toEqual([]);
  });

  test('credits until the last millisecond', async () => {
    s.clock.advance(10 * HOUR - 1);
    expect((await s.commit(auth)).ResponseCode).toBe('00');
  });

  test('refuses from the instant of expiry, with no sweeper, and releases once', async () => {
    s.clock.advance(10 * HOUR);
    for (let retry = 0; retry < 2; retry++)
      expect((await s.commit(auth)).ResponseText).toBe('Parameter - Invalid: the Auth has expired');
    await sweep(s.database, s.writer, s.clock());
    expect(await entriesOf(auth)).toEqual([]);
    expect(await s.hold(auth)).toMatchObject({ state: 'expired', sequence: 2 });
    expect(await s.exceptions(account)).toMatchObject([{ kind: 'commit_after_expiry' }]);
    expect(await s.balance(account)).toEqual({ posted_cents: 0, pending_cents: 0 });
  });

  test('is judged at its receipt, though a sweeper got there first', async () => {
    await s.writer.submit({ type: 'expire', at: s.clock() + 10 * HOUR, confirmationId: auth.ConfirmationID });
    expect((await s.hold(auth)).state).toBe('expired');
    expect(await s.commit(auth)).toMatchObject({ ResponseCode: '00', Balance: '20.00' });
    expect(await s.exceptions(account)).toEqual([]);
  });

  test('with GDN_LATE_COMMIT=honor credits a late commit, but not one that was refused or voided', async () => {
    const [refused, voided] = [await s.auth(account.card), await s.auth(account.card)];
    s.clock.advance(11 * HOUR);
    await s.commit(refused);
    await s.void(voided);
    await withService(
      { databaseUrl: s.databaseUrl, clock: s.clock, sweeper: false, settings: { GDN_LATE_COMMIT: 'honor' } },
      async (honoring) => {
        const answers = [
          await honoring.commit(auth),
          await honoring.commit(refused),
          await honoring.commit(voided),
        ];
        expect(answers.map((each) => each.ResponseCode)).toEqual(['00', '01', '01']);
      },
    );
    expect((await s.exceptions(account)).map((each) => each.kind)).toEqual([
      'commit_after_expiry',
      'late_commit_honored',
      'commit_after_void',
    ]);
    expect(await s.balance(account)).toEqual({ posted_cents: 2000, pending_cents: 0 });
  });

  test.each(['blocked', 'closed'])(
    'keeps its promise to an account that has since been %s',
    async (status) => {
      await s.change(account, { status });
      expect(await s.commit(auth)).toMatchObject({ ResponseCode: '00', Balance: '20.00' });
      expect(await s.exceptions(account)).toMatchObject([
        { kind: 'commit_to_blocked', detail: `The account is ${status}` },
      ]);
    },
  );

  test('keeps its promise in a program that has since been blocked', async () => {
    const ProgramNumber = await s.program();
    const own = await s.account({ program_number: ProgramNumber });
    const held = await s.call('Auth', deposit(own.card, { ProgramNumber, SourceAccount: undefined }));
    await s.program({ status: 'blocked' }, ProgramNumber);
    expect(
      (await s.commit(held, { SourceAccount: { AccountReferenceNumber: 'late-ref' } })).ResponseCode,
    ).toBe('00');
    expect(await s.exceptions(own)).toMatchObject([
      { kind: 'commit_to_blocked', detail: 'The program is blocked' },
    ]);
    expect((await s.hold(held)).source_reference).toBe('late-ref');
  });
});

validateEveryResponse();
