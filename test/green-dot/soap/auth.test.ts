import { onBothDatabases, tally, times } from '../../support/environment';
import { validateEveryResponse } from '../../support/schemas';
import { HOUR, useService, withService } from '../../support/service';
import { CREDENTIALS, deposit } from '../../support/wire';

onBothDatabases('Auth', (dialect) => {
  const s = useService({ dialect, sweeper: false });

  test('approves with every field, and holds the money outside the balance', async () => {
    const account = await s.account({
      opening_balance_cents: 10_050,
      city: 'Boston',
      ssn: '078051120',
      customer_reference: 'c-1',
    });
    const SourceAccount = {
      AccountNumber: '830324007316700000000000000013',
      AccountReferenceNumber: '0001',
      AccountType: '7',
      SubAccountReferenceNumber: 'sub-s',
    };
    const TargetAccount = {
      AccountNumber: account.card,
      AccountReferenceNumber: account.card,
      AccountType: '2',
      SubAccountNumber: 'sub-t',
    };
    const auth = await s.auth(account.card, { Amount: '19.99', SourceAccount, TargetAccount });

    expect(auth).toMatchObject({
      status: 200,
      headers: { 'content-type': 'text/xml; charset=utf-8' },
      RequestID: auth.sent.RequestID,
      ResponseCode: '00',
      ResponseDateTime: new Date(s.clock()).toISOString(),
      ResponseID: expect.stringMatching(/^.{1,50}$/),
      ResponseText: 'Success',
      Version: '2.0.0',
      AuthorizedAmount: '19.9900',
      OriginalAmount: '19.9900',
      Balance: '100.50',
      ConfirmationID: expect.stringMatching(/^[^01258BGILOQSUVZa-z]{16}$/),
      Customer: {
        CustomerReferenceNumber: 'c-1',
        FirstName: 'Ada',
        LastName: 'Example',
        ZipCode: '02134',
        SSN: '1120',
      },
      SourceAccount,
      TargetAccount: { ...TargetAccount, AccountReferenceNumber: account.reference },
    });
    expect(await s.balance(account)).toEqual({ posted_cents: 10_050, pending_cents: 1999 });
    expect(await s.hold(auth)).toMatchObject({
      state: 'held',
      amount_cents: 1999,
      amount_usd: '19.99',
      source_reference: '0001',
      account_last4: account.card.slice(-4),
    });
  });

  test.each([
    ['closed', '22', 'Account - Closed'],
    ['not_reloadable', '23', 'Account - Not Reloadable'],
    ['expired', '24', 'Account - Expired'],
    ['lost_stolen', '25', 'Account - Lost/Stolen'],
    ['inactive', '26', 'Account - Not Active'],
    ['blocked', '27', 'Account - Blocked by Partner'],
  ])(
    'declines an account that is %s with %s, and tells nothing of the customer',
    async (status, ResponseCode, ResponseText) => {
      const account = await s.account({ status });
      const auth = await s.auth(account.card);
      expect(auth).toMatchObject({
        ResponseCode,
        ResponseText,
        AuthorizedAmount: '0.0000',
        OriginalAmount: '20.0000',
        TargetAccount: { AccountNumber: account.card },
      });
      expect(auth.xml).not.toMatch(/ConfirmationID|Balance|Customer|acct-/);
      expect(await s.rows('calls', { request_id: auth.sent.RequestID })).toMatchObject([
        { outcome: `account_${status}` },
      ]);
      expect(await s.balance(account)).toEqual({ posted_cents: 0, pending_cents: 0 });
    },
  );

  test.each([
    ['none', '26'],
    ['kyc2', '26'],
    ['idv', '26'],
    ['manual', '26'],
    ['healthy', '00'],
    [null, '00'],
  ])('answers KYC status %s with %s', async (kyc_status, code) => {
    expect((await s.auth((await s.account({ kyc_status })).card)).ResponseCode).toBe(code);
  });

  test.each([
    ['0.99', '39'],
    ['1.00', '00'],
    ['1000.00', '00'],
    ['1000.01', '39'],
    ['999999999.99', '39'],
  ])('answers $%s with %s', async (Amount, code) => {
    expect((await s.auth(undefined, { Amount })).ResponseCode).toBe(code);
  });

  test('declines an unknown program, an unknown account, an account of another program, and a cash pick-up', async () => {
    const other = await s.account({ program_number: await s.program() });
    const answers = [
      await s.auth(undefined, { ProgramNumber: '01000' }),
      await s.auth('4000000000000002'),
      await s.auth(other.card),
      await s.auth(undefined, { SourceAccount: { AccountType: 9 } }),
    ];
    expect(answers.map((each) => each.ResponseCode)).toEqual(['04', '20', '20', '06']);
  });

  test('gives the first of several declines, in the order of the contract', async () => {
    const zero = {
      daily_count: 0,
      daily_amount_cents: 0,
      weekly_count: 0,
      weekly_amount_cents: 0,
      monthly_count: 0,
      monthly_amount_cents: 0,
      max_balance_cents: 0,
    };
    const ProgramNumber = await s.program({ status: 'blocked', payment_types: [7], max_cents: 100, ...zero });
    const account = await s.account({ program_number: ProgramNumber, status: 'closed', kyc_status: 'idv' });
    const lift = (fields) => () => s.program(fields, ProgramNumber);
    const cures = [
      lift({ status: 'active' }),
      lift({ payment_types: [1, 7] }),
      () => s.change(account, { status: 'active' }),
      () => s.change(account, { kyc_status: 'healthy' }),
      lift({ max_cents: null }),
      ...Object.keys(zero).map((limit) => lift({ [limit]: null })),
      lift({}),
    ];
    const codes = [];
    for (const cure of cures) {
      codes.push((await s.auth(account.card, { ProgramNumber })).ResponseCode);
      await cure();
    }
    expect(codes).toEqual(['05', '06', '22', '26', '39', '41', '42', '43', '44', '45', '46', '27', '00']);
  });

  test.each([
    ['RequestID is missing', { RequestID: undefined }],
    ['RequestID is longer than 50', { RequestID: 'r'.repeat(51) }],
    ['RequestID is given twice', { RequestID: ['a', 'a'] }],
    ['Amount is missing', { Amount: null }],
    ['Amount is given twice', { Amount: ['10', '70'] }],
    ['Amount must be above zero', { Amount: '0.0000' }],
    ['Amount must be above zero', { Amount: '-5' }],
    ...['1,000', '0x10', '1e2', '5abc', 'NaN', '$5', '١٠'].map((Amount) => [
      'Amount is not a plain decimal',
      { Amount },
    ]),
    ['Amount has a fraction of a cent', { Amount: '10.0001' }],
    ['Amount is above', { Amount: '1000000000.00' }],
    ['Amount is above', { Amount: '9'.repeat(400) }],
    ['ProgramNumber is missing', { ProgramNumber: '' }],
    ['ProgramNumber is longer than 20', { ProgramNumber: '1'.repeat(21) }],
    ['TargetAccount.AccountNumber is missing', { TargetAccount: null }],
    ['TargetAccount.AccountNumber is longer', { TargetAccount: { AccountNumber: '4'.repeat(51) } }],
    [
      'TargetAccount.AccountNumber is given twice',
      { TargetAccount: [{ AccountNumber: '4111111111111111' }, { AccountNumber: '1' }] },
    ],
    ...['200', '300', '410', '010', '21', '2100', '2-1'].map((AuthLifeSpan) => [
      'AuthLifeSpan',
      { AuthLifeSpan },
    ]),
  ])('answers 01, "%s", to %j, and records the call', async (cause, fields) => {
    const before = [(await s.rows('holds')).length, (await s.rows('calls')).length];
    expect(await s.auth(undefined, fields)).toMatchObject({
      ResponseCode: '01',
      ResponseText: expect.stringContaining(`Parameter - Invalid: ${cause}`),
    });
    expect([(await s.rows('holds')).length, (await s.rows('calls')).length]).toEqual([
      before[0],
      before[1] + 1,
    ]);
  });

  test.each([
    ['partner code', { ...CREDENTIALS, PartnerCode: 'sandbox' }],
    ['user name', { ...CREDENTIALS, UserName: 'other' }],
    ['password', { ...CREDENTIALS, Password: 'sandbox1' }],
    ['missing password', { ...CREDENTIALS, Password: null }],
    ['missing credentials', undefined],
  ])(
    'checks a wrong %s first, stores nothing, and faults only commits and voids',
    async (_part, Authentication) => {
      const calls = (await s.rows('calls')).length;
      for (const operation of ['Auth', 'Ping']) {
        expect(await s.call(operation, deposit(undefined, { Authentication, Amount: 'bad' }))).toMatchObject({
          status: 200,
          ResponseCode: '02',
          ResponseText: 'Processor - Invalid',
        });
      }
      for (const operation of ['AuthCommit', 'AuthVoid']) {
        const reply = await s.call(operation, { Authentication });
        expect(reply).toMatchObject({
          status: 500,
          faultcode: 's:Client',
          faultstring: 'The credentials were not accepted',
        });
        expect(reply.xml).not.toContain('ResponseCode');
      }
      expect(await s.rows('calls')).toHaveLength(calls);
    },
  );

  test('answers a replay as it did the first time, with the current balance', async () => {
    const account = await s.account();
    const auth = await s.auth(account.card);
    await s.commit(await s.auth(account.card, { Amount: '5' }));
    expect(await s.replay(auth, { Amount: '20' })).toMatchObject({
      ResponseCode: '00',
      ConfirmationID: auth.ConfirmationID,
      Balance: '5.00',
    });
    await s.commit(auth);
    s.clock.advance(11 * HOUR);
    expect(await s.replay(auth)).toMatchObject({
      ResponseCode: '00',
      ConfirmationID: auth.ConfirmationID,
      Balance: '25.00',
    });
  });

  test('answers 03 to a RequestID with another program, account or amount, even once it is voided', async () => {
    const auth = await s.auth();
    const other = await s.account();
    await s.void(auth);
    for (const change of [
      { Amount: '20.01' },
      { ProgramNumber: '2' },
      { TargetAccount: { AccountNumber: other.card } },
    ]) {
      expect((await s.replay(auth, change)).ResponseCode).toBe('03');
    }
    expect(await s.balance(other)).toEqual({ posted_cents: 0, pending_cents: 0 });
  });

  test('does not revive a hold that was voided, reversed or has expired', async () => {
    const account = await s.account();
    const [voided, reversed, expired] = [
      await s.auth(account.card),
      await s.auth(account.card),
      await s.auth(account.card),
    ];
    await s.void(voided);
    await s.void(await s.commit(reversed));
    s.clock.advance(10 * HOUR);
    const replays = [await s.replay(voided), await s.replay(reversed), await s.replay(expired)];
    expect(replays.map((each) => each.ResponseText.split(': ')[1])).toEqual([
      'the Auth was voided',
      'the Auth was voided',
      'the Auth has expired',
    ]);
    expect(await s.rows('holds', { account_reference: account.reference })).toHaveLength(3);
  });

  test('makes one hold and one 03 of two Auths at once with one RequestID', async () => {
    const account = await s.account();
    const answers = await Promise.all(
      ['10', '70'].map((Amount) => s.auth(account.card, { RequestID: account.reference, Amount })),
    );
    expect(tally(answers.map((each) => each.ResponseCode))).toEqual({ '00': 1, '03': 1 });
    expect(await s.rows('holds', { account_reference: account.reference })).toHaveLength(1);
  });

  test('makes one hold of twenty copies at once', async () => {
    const sent = deposit((await s.account()).card);
    const answers = await Promise.all(times(20, () => s.call('Auth', sent)));
    expect(
      Object.values(tally(answers.map((each) => `${each.ResponseCode} ${each.ConfirmationID}`))),
    ).toEqual([20]);
    expect(answers[0].ResponseCode).toBe('00');
  });

  test('keeps numbers exact: cents, leading zeros, and RequestIDs that a float would merge', async () => {
    const ProgramNumber = await s.program({}, '00AB7');
    const account = await s.account({ account_number: '000123456', program_number: ProgramNumber });
    await s.auth(account.card, { ProgramNumber, Amount: '19.99', RequestID: '9007199254740992' });
    await s.auth(account.card, { ProgramNumber, Amount: '154.80', RequestID: '9007199254740993' });
    expect(await s.rows('report_holds', { program_number: '00AB7' }).orderBy('id')).toMatchObject([
      { amount_cents: 1999, request_id: '9007199254740992' },
      { amount_cents: 15_480, request_id: '9007199254740993' },
    ]);
    expect((await s.auth('123456', { ProgramNumber })).ResponseCode).toBe('20');
  });

  test('remembers a decline after its cause is gone and the service has restarted', async () => {
    const account = await s.account({ status: 'blocked' });
    const auth = await s.auth(account.card);
    await s.change(account, { status: 'active' });
    await withService({ databaseUrl: s.databaseUrl, clock: s.clock, sweeper: false }, async (restarted) => {
      expect((await restarted.replay(auth)).ResponseCode).toBe('27');
      expect((await restarted.auth(account.card)).ResponseCode).toBe('00');
    });
  });

  test('leaves Balance out for a program that hides it', async () => {
    const ProgramNumber = await s.program({ show_balance: false });
    const auth = await s.auth((await s.account({ program_number: ProgramNumber })).card, { ProgramNumber });
    const commit = await s.commit(auth);
    expect([auth.ResponseCode, commit.ResponseCode]).toEqual(['00', '00']);
    expect(auth.xml + commit.xml).not.toContain('Balance');
  });

  test('cuts a long name on the wire only, and never inside a character', async () => {
    const account = await s.account({ first_name: `${'A'.repeat(24)}😀B`, last_name: `O'Neil <&> "$&"` });
    expect((await s.auth(account.card)).Customer).toMatchObject({
      FirstName: 'A'.repeat(24),
      LastName: `O'Neil <&> "$&"`,
    });
  });
});

test('GDN_RESPONSE_CODES changes the codes that are ours', () =>
  withService({ settings: { GDN_RESPONSE_CODES: 'auth_not_found=20, kyc_incomplete=99' } }, async (s) => {
    expect(await s.commit({ sent: deposit(), ConfirmationID: 'X' })).toMatchObject({
      ResponseCode: '20',
      ResponseText: 'Account - Invalid: the Auth was not found',
    });
    expect(await s.auth('4111110000002613')).toMatchObject({
      ResponseCode: '99',
      ResponseText: 'identity verification is incomplete',
    });
  }));

validateEveryResponse();
