import { REPORT_NAMES } from '../../support/reports';
import { gdn, serve } from '../../support/cli';
import { dump } from '../../support/dump';
import { newDatabaseUrl, onBothDatabases } from '../../support/environment';
import { runSql } from '../../support/locks';
import { withService } from '../../support/service';
import { deposit, envelope, greenDot, post } from '../../support/wire';

const [CARD, UNKNOWN, GROUPED, BARCODE, SSN] = [
  '4510620000000011',
  '4510620000000029',
  '4510 6200 0000 0037',
  '830324007316700000000000000013',
  '078051120',
];
const SECRETS = {
  GDN_PASSWORD: 'pass-word-1',
  GDN_ADMIN_TOKEN: 'admin-token-1',
  GDN_OAUTH_CLIENT_SECRET: 'oauth-secret-1',
  GDN_INBOX_API_KEY: 'inbox-key-1',
};

onBothDatabases('after declines, faults and bad requests at debug level', (dialect) => {
  test('no secret is in the database, the log, the metrics or the API', async () => {
    const url = await newDatabaseUrl(dialect);
    const node = await serve({
      GDN_DATABASE_URL: url,
      GDN_LOG_LEVEL: 'debug',
      GDN_OAUTH_CLIENT_ID: 'gd',
      ...SECRETS,
    });
    let answers = '';
    const api = async (method, path, body, headers = {}) => {
      const response = await fetch(node.adminUrl + path, {
        method,
        headers: { Authorization: `Bearer ${SECRETS.GDN_ADMIN_TOKEN}`, ...headers },
        body,
      });
      answers += await response.text();
      return response.status;
    };
    const grant = await post(
      new URL('/authentication', node.url).href,
      `grant_type=client_credentials&client_id=gd&client_secret=${SECRETS.GDN_OAUTH_CLIENT_SECRET}`,
    );
    const token = JSON.parse(grant.xml).access_token;
    const options = { headers: { Authorization: `Bearer ${token}` } };
    const client = greenDot(node.url, options);

    const account = {
      account_number: CARD,
      program_number: '1000',
      customer_reference: 'c',
      first_name: 'Ada',
      last_name: 'Lovelace',
      zip_code: '02134',
      ssn: SSN,
    };
    const shown = await fetch(`${node.adminUrl}/v1/accounts/a`, {
      method: 'PUT',
      headers: { Authorization: `Bearer ${SECRETS.GDN_ADMIN_TOKEN}` },
      body: JSON.stringify(account),
    });
    answers += (await shown.text()).replace('Lovelace', '');
    for (const body of [JSON.stringify({ ...account, ssn: `${SSN}0`, status: CARD }), `{"a": ${CARD} ${SSN}`])
      await api('PUT', '/v1/accounts/b', body);
    await api(
      'POST',
      '/v1/accounts/a/adjustments',
      JSON.stringify({ amount_cents: 5, reason: `card ${CARD}` }),
      { 'Idempotency-Key': CARD, 'X-Actor': CARD },
    );

    const everywhere = (card) => ({
      Authentication: { PartnerCode: 'SANDBOX', UserName: 'sandbox', Password: SECRETS.GDN_PASSWORD },
      RequestID: `${Math.random()}-${card}`.slice(-40),
      Description: `Load to ${card}`,
      Customer: { SSN },
      DictionaryEntry: {
        RetailerName: `Shop ${card}`,
        [card]: GROUPED,
        Note: `${UNKNOWN} ${BARCODE} 078-05-1120`,
        CustomerSSN: SSN,
      },
      SourceAccount: { AccountNumber: BARCODE, AccountReferenceNumber: BARCODE, SubAccountNumber: card },
      TargetAccount: { AccountNumber: card, AccountReferenceNumber: card },
    });
    const auth = await client.auth(CARD, everywhere(CARD));
    expect((await client.void(await client.commit(auth))).ResponseText).toBe('Success');
    for (const fields of [
      everywhere(UNKNOWN),
      { ...everywhere(CARD), Amount: CARD },
      { ...everywhere(CARD), ProgramNumber: CARD },
      { ...everywhere(CARD), Authentication: { Password: SECRETS.GDN_PASSWORD } },
    ]) {
      const declined = await client.auth(CARD, fields);
      await client.commit(declined, { OriginalConfirmationID: BARCODE });
      await client.void(declined, { OriginalRequestID: fields.TargetAccount.AccountNumber });
    }
    for (const xml of [
      envelope('Auth', deposit(CARD, everywhere(CARD))).slice(0, -99),
      `<x${CARD}></y${CARD}>`,
      envelope(`Op${CARD}`),
    ])
      await post(node.url, xml, options);
    const notification = {
      accounts: [{ events: [{ eventIdentifier: 'e', eventType: 't', lastName: 'Lovelace' }] }],
    };

    for (const path of [...REPORT_NAMES.map((name) => `reports/${name}`), 'events'])
      expect(await api('GET', `/v1/${path}`)).toBe(200);
    expect(
      (
        await post(new URL('/webhooks', node.url).href, JSON.stringify(notification), {
          headers: { 'x-api-key': SECRETS.GDN_INBOX_API_KEY },
        })
      ).status,
    ).toBe(200);
    await runSql(url, 'alter table calls rename column detail to gone');
    expect((await client.auth(CARD, everywhere(CARD))).faultcode).toBe('s:Server');
    await api('GET', '/metrics');

    const stored = dump(url);
    const { stdout, stderr } = await node.stop();
    for (const [place, text] of Object.entries({ stored, answers, log: stdout + stderr })) {
      expect([place, text.includes(auth.ConfirmationID)]).toEqual([place, true]);
      expect([
        place,
        [
          CARD,
          UNKNOWN,
          GROUPED,
          BARCODE,
          SSN,
          '078-05-1120',
          'Lovelace',
          token,
          ...Object.values(SECRETS),
        ].filter((secret) => text.includes(secret)),
      ]).toEqual([place, []]);
    }
  });
});

onBothDatabases('the data key', (dialect) => {
  test('rotates under a running node, and then only the new one opens the database', async () => {
    const [old, next] = ['a', 'b'].map((digit) => digit.repeat(64));
    const login = { GDN_PARTNER_CODE: 'SANDBOX', GDN_USERNAME: 'sandbox', GDN_PASSWORD: 'sandbox' };
    await withService({ dialect, sandbox: false, settings: { ...login, GDN_DATA_KEY: old } }, async (s) => {
      await s.program({}, '1000');
      const account = await s.account();
      const withKey = (key, args, env = {}) =>
        gdn(args, { GDN_DATABASE_URL: s.databaseUrl, GDN_DATA_KEY: key, ...env });
      const opens = () =>
        Promise.all(
          [old, next].map(async (key) =>
            (await withKey(key, `accounts show ${account.reference}`)).stdout.includes('Ada'),
          ),
        );

      expect(await withKey(next, 'report holds')).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('another GDN_DATA_KEY'),
      });
      expect((await withKey(old, 'report holds --sandbox')).code).toBe(1);
      expect((await withKey(old, 'keys rotate')).code).toBe(2);
      await withKey(old, 'keys rotate --keep-old', { GDN_NEW_DATA_KEY: next });
      expect(await opens()).toEqual([true, true]);
      await withKey(old, 'keys rotate', { GDN_NEW_DATA_KEY: next });
      expect(await opens()).toEqual([false, true]);

      const auth = await s.auth(account.card);
      await withService(
        { databaseUrl: s.databaseUrl, sandbox: false, settings: { ...login, GDN_DATA_KEY: next } },
        async (restarted) => {
          expect(await restarted.replay(auth)).toMatchObject({
            ConfirmationID: auth.ConfirmationID,
            Customer: { FirstName: 'Ada' },
          });
        },
      );
    });
  });
});

test('a card number with spaces around its hyphens is masked too', () =>
  withService({}, async (s) => {
    const spaced = '4532 - 0176 - 4955 - 0004';
    const auth = await s.auth(undefined, { RequestID: spaced, DictionaryEntry: { Note: spaced } });
    expect((await s.replay(auth)).ConfirmationID).toBe(auth.ConfirmationID);
    const kept = JSON.stringify([await s.rows('calls'), await s.rows('holds'), await s.rows('events')]);
    expect(kept).toContain('****0004');
    expect(kept + s.logText()).not.toContain('0176 - 4955');
  }));
