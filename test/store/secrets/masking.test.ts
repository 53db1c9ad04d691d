// A secret is never stored because some other field was missing.
import fc from 'fast-check';
import { gdn, gdnOn } from '../../support/cli';
import { dump } from '../../support/dump';
import { eventually, onBothDatabases, times } from '../../support/environment';
import { financeOf, settlementFile } from '../../support/finance';
import { settledLedger } from '../../support/fixtures';
import { testClock, withService } from '../../support/service';
import { CARD, CREDENTIALS, deposit } from '../../support/wire';

const OURS = ['4510620000000012', '9876543210', 'AC20260001'];
const [STRANGERS, BARCODE, SHORT_BARCODE] = [
  '5555555555554444',
  '830324007316700000000000000013',
  '8123456789012345678',
];
const SECRETS = [
  ...OURS,
  STRANGERS,
  '5555 5555 5555 4444',
  '5555_5555_5555_4444',
  '987-654-3210',
  '378282246310005',
  BARCODE,
];

const PLACES = {
  RequestID: (text) => ({ RequestID: text }),
  OriginalRequestID: (text) => ({ OriginalRequestID: text }),
  OriginalConfirmationID: (text) => ({ OriginalConfirmationID: text }),
  ProgramNumber: (text) => ({ ProgramNumber: text }),
  Amount: (text) => ({ Amount: text }),
  AuthLifeSpan: (text) => ({ AuthLifeSpan: text }),
  PaymentType: (text) => ({ PaymentType: text }),
  Description: (text) => ({ Description: text }),
  retailer: (text) => ({ DictionaryEntry: { RetailerName: text } }),
  key: (text) => ({ DictionaryEntry: { [text]: 'x' } }),
  ...Object.fromEntries(
    ['SourceAccount', 'TargetAccount'].flatMap((group) =>
      ['AccountNumber', 'AccountReferenceNumber', 'SubAccountNumber', 'SubAccountReferenceNumber'].map(
        (field) => [`${group}.${field}`, (text) => ({ [group]: { [field]: text } })],
      ),
    ),
  ),
};
/** The fields that decide what is stored, and what could tell of a secret. */
const OPTIONAL = ['RequestID', 'Amount', 'ProgramNumber', 'SourceAccount', 'TargetAccount'];
const SUBSETS = times(2 ** OPTIONAL.length, (bits) => OPTIONAL.filter((_, index) => bits & (1 << index)));

const leaked = (s, secrets) => {
  const text = dump(s.databaseUrl) + s.logText();
  return secrets.filter((secret) => text.includes(secret));
};

onBothDatabases('card numbers and barcodes', (dialect) => {
  test('are stored from no field of any operation, whichever others are absent', () =>
    withService({ dialect, settings: { GDN_LOG_LEVEL: 'debug' } }, async (s) => {
      for (const account_number of OURS) await s.account({ account_number });
      const cases = ['Auth', 'AuthCommit', 'AuthVoid', 'Ping'].flatMap((operation) =>
        Object.values(PLACES).flatMap((place) =>
          (operation === 'Ping' ? [[]] : SUBSETS).map((absent) => ({ operation, place, absent })),
        ),
      );
      const choices = fc.sample(
        fc.record({
          secret: fc.constantFrom(...SECRETS),
          around: fc.constantFrom('#', 'pos-#-1', '#/2', '0042-#', 'x #', `${'y'.repeat(33)} #`),
          isKnown: fc.boolean(),
          Authentication: fc.constantFrom(...times(9, () => CREDENTIALS), { Password: 'wrong' }),
        }),
        { seed: 12, numRuns: cases.length, unbiased: true },
      );
      const send = async ({ operation, place, absent }, { secret, around, isKnown, Authentication }) => {
        const auth = isKnown && operation !== 'Auth' ? await s.auth() : null;
        const fields = {
          ...deposit(CARD),
          Authentication,
          OriginalConfirmationID: auth?.ConfirmationID ?? 'UNKNOWN',
          OriginalRequestID: auth?.sent.RequestID ?? 'unknown',
          ...Object.fromEntries(absent.map((name) => [name, undefined])),
          ...place(around.replace('#', secret)),
        };
        expect((await s.call(operation, fields)).faultcode).not.toBe('s:Server');
      };
      let next = 0;
      await Promise.all(
        times(16, async () => {
          for (let index; (index = next++) < cases.length;) await send(cases[index], choices[index]);
        }),
      );
      await eventually(() => expect(s.logLines().length).toBeGreaterThan(cases.length));
      expect(dump(s.databaseUrl)).toContain('****4444~');
      expect(leaked(s, SECRETS)).toEqual([]);
    }));

  test("are masked where only the deposit's own Auth tells of them, and where a counter is joined on", () =>
    withService({ dialect }, async (s) => {
      const auth = await s.auth(CARD, { SourceAccount: { AccountNumber: SHORT_BARCODE } });
      const bare = { SourceAccount: { AccountReferenceNumber: SHORT_BARCODE }, TargetAccount: undefined };
      const commit = await s.commit(auth, { ...bare, RequestID: `${CARD}0001` });
      const { findings } = await financeOf(s).settle([[{ source: SHORT_BARCODE }, '20']]);
      expect([findings, (await s.void(commit, bare)).ResponseText]).toEqual([[], 'Success']);
      expect(leaked(s, [SHORT_BARCODE, CARD])).toEqual([]);
    }));

  test('are masked with zeros before them or digits after them', () =>
    withService({ dialect }, async (s) => {
      for (const RequestID of [`000${STRANGERS}`, `${STRANGERS}01`, `${STRANGERS}1227`])
        await s.auth(CARD, { RequestID });
      expect(await s.rows('holds')).toHaveLength(3);
      expect(leaked(s, [STRANGERS])).toEqual([]);
    }));

  test("that only a call's own fields told of still meet their file's lines and their voids", () =>
    withService({ dialect }, async (s) => {
      const f = financeOf(s);
      const named = (source) => ({
        SourceAccount: { AccountNumber: SHORT_BARCODE, AccountReferenceNumber: source },
      });
      const refused = (id, fields) =>
        s.call('AuthCommit', deposit(CARD, { OriginalConfirmationID: id, ...fields }));
      await s.void(await refused('X1', { ...named('other'), RequestID: `${SHORT_BARCODE}-c` }), {
        SourceAccount: undefined,
      });
      await refused('X2', named(SHORT_BARCODE));
      const sources = [`${SHORT_BARCODE}-1`, `${SHORT_BARCODE}2`];
      for (const source of sources) await f.paid('20', named(source));
      await f.settle([...sources, SHORT_BARCODE].map((source) => [{ source }, '20']));
      expect(await f.open()).toMatchObject([{ confirmation_id: 'X2', theirs_cents: 2000 }]);
      expect(leaked(s, [SHORT_BARCODE])).toEqual([]);
    }));

  test('leave ordinary numbers as they are', () =>
    withService({ dialect }, async (s) => {
      const [RequestID, source] = ['202603021800001234', '10000000000000000001'];
      const auth = await s.auth(CARD, { RequestID, SourceAccount: { AccountReferenceNumber: source } });
      expect(await s.hold(auth)).toMatchObject({ request_id: RequestID, source_reference: source });
      await eventually(() => expect(s.logText()).toContain(RequestID));

      // Release 0.1 named this posting so, and under another name its repeat would post again.
      const adjustment = [{ amount_cents: 5, reason: 'Refund' }, { 'Idempotency-Key': 'order-12345678' }];
      const { body } = await s.api('POST', '/v1/accounts/sandbox-active/adjustments', ...adjustment);
      expect(body.posting_id).toBe('adjustment:order-12345678');
    }));

  test('in a settlement file match their deposits with the data key, and are refused without it', () =>
    withService({ dialect }, async (s) => {
      await financeOf(s).paid('20', { SourceAccount: { AccountReferenceNumber: STRANGERS } });
      const file = settlementFile([
        [{ source: STRANGERS }, '20'],
        [{ source: BARCODE }, '5'],
      ]);
      expect((await gdn(['reconcile', file], { GDN_DATABASE_URL: s.databaseUrl })).stderr).toMatch(
        /line 2: .*Set GDN_DATA_KEY/,
      );
      expect((await gdnOn(s, ['reconcile', file])).stdout).toContain('2 rows, 1 in agreement');
      expect((await s.api('POST', '/v1/deposits', { q: STRANGERS })).body.data).toHaveLength(1);
      expect(leaked(s, [STRANGERS, BARCODE])).toEqual([]);
    }));

  test('that release 0.1 stored are masked at the upgrade, and its replays still match', async () => {
    const { databaseUrl, now, secrets, stories } = await settledLedger(dialect);
    const all = Object.values(secrets);
    expect(all.filter((secret) => dump(databaseUrl).includes(secret))).toEqual(all);
    await gdn('migrate', { GDN_DATABASE_URL: databaseUrl });

    await withService({ databaseUrl, clock: testClock(now), sweeper: false }, async (s) => {
      expect(leaked(s, all)).toEqual([]);
      for (const name of ['card-in-id', 'short-in-id']) {
        const held = stories[`${name}-held`];
        expect((await s.replay(held)).ConfirmationID).toBe(held.ConfirmationID);
        const overtaken = await s.replay(held, { RequestID: held.sent.RequestID.replace(/2$/, '3') });
        expect(overtaken.ResponseText).toMatch(/void/i);
        await s.void(held, { TargetAccount: undefined, SourceAccount: undefined });
        expect((await s.hold(held)).state).toBe('voided');
      }
      expect(leaked(s, all)).toEqual([]);
    });
  });
});
