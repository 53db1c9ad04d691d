import { join } from 'node:path';
import { gdn, run, serve } from '../support/cli';
import { newDatabaseUrl, newFile, onBothDatabases, ROOT, tally, times } from '../support/environment';
import { useService, withService } from '../support/service';

const CUSTOMER = { customer_reference: 'c-1', first_name: 'Ada', last_name: 'Example', zip_code: '02134' };

onBothDatabases('the API', (dialect) => {
  const s = useService({ dialect });
  const adjust = (account, key, body) =>
    s.api(
      'POST',
      `/v1/accounts/${account.reference}/adjustments`,
      { reason: 'Coffee', ...body },
      key ? { 'Idempotency-Key': key } : {},
    );

  test('takes an empty database to a committed deposit, with nothing else', async () => {
    const secrets = {
      GDN_DATA_KEY: (await gdn('keygen')).stdout.trim(),
      GDN_ADMIN_TOKEN: 't',
      GDN_PARTNER_CODE: 'SANDBOX',
      GDN_USERNAME: 'sandbox',
      GDN_PASSWORD: 'sandbox',
    };
    const node = await serve(
      { GDN_DATABASE_URL: await newDatabaseUrl(dialect), ...secrets },
      { command: [join(ROOT, 'dist/src/cli/main.js'), 'serve'] },
    );
    const api = async (method, path, body) => {
      const response = await fetch(node.adminUrl + path, {
        method,
        headers: { Authorization: 'Bearer t' },
        body: JSON.stringify(body),
      });
      return [response.status, await response.json()];
    };
    try {
      expect(await api('GET', '/v1/programs')).toEqual([200, { data: [], next_cursor: null }]);
      expect(await api('PUT', '/v1/programs/451062', { max_cents: 50_000 })).toMatchObject([
        201,
        { max_cents: 50_000, status: 'active' },
      ]);
      const account = {
        account_number: '4510 6200 0000 0011',
        program_number: '451062',
        opening_balance_cents: 500,
        ...CUSTOMER,
      };
      expect(await api('PUT', '/v1/accounts/A%2F1', account)).toMatchObject([
        201,
        { account_reference: 'A/1', account_last4: '0011', posted_cents: 500 },
      ]);
      const commit = await node.commit(await node.auth('4510620000000011', { ProgramNumber: '451062' }));
      expect(await api('GET', `/v1/holds/${commit.ConfirmationID}`)).toMatchObject([
        200,
        { state: 'committed', amount_cents: 2000 },
      ]);
      expect(await api('PUT', '/v1/accounts/A%2F1', account)).toMatchObject([200, { posted_cents: 2500 }]);
    } finally {
      await node.stop();
    }
  });

  test('changes only what it is given, and audits who did it without the details', async () => {
    const account = await s.account({ city: 'Boston' });
    const change = { status: 'blocked', ssn: '078-05-1120', city: null, account_number: '4510620000000029' };
    const { body } = await s.api('PATCH', `/v1/accounts/${account.reference}`, change, { 'X-Actor': 'pat' });
    expect(body).toMatchObject({
      status: 'blocked',
      first_name: 'Ada',
      city: null,
      ssn_last4: '1120',
      account_last4: '0029',
    });
    expect((await s.auth(account.card)).ResponseCode).toBe('27');
    const record = await s
      .rows('report_audit', { subject: account.reference, actor: 'api', claimed_actor: 'pat' })
      .first();
    expect(record).toMatchObject({ action: 'account.update', changed_at: new Date(s.clock()).toISOString() });
    expect(JSON.parse(record.detail)).toEqual({
      changed: ['account_number', 'status', 'city', 'ssn'],
      status: 'blocked',
      last4: '0029',
    });

    expect(
      (await s.api('DELETE', `/v1/accounts/${account.reference}/numbers/0029`)).body.numbers_last4,
    ).toEqual([account.card.slice(-4)]);
    expect((await s.auth('4510620000000029')).ResponseCode).toBe('20');
    expect(
      (await s.api('DELETE', `/v1/accounts/${account.reference}/numbers/${account.card.slice(-4)}`)).status,
    ).toBe(409);
  });

  test('applies an adjustment once for its key, and refuses the key with another body', async () => {
    const [account, other] = [
      await s.account({ opening_balance_cents: 1000 }),
      await s.account({ opening_balance_cents: 1000 }),
    ];
    const replies = await Promise.all(times(10, () => adjust(account, 'k-1', { amount_cents: -300 })));
    expect(tally(replies.map(({ status, body }) => `${status} ${body.posted_cents}`))).toEqual({
      '201 700': 10,
    });
    const reuses = [
      adjust(account, 'k-1', { amount_cents: -301 }),
      adjust(account, 'k-1', { amount_cents: -300, reason: 'Tea' }),
      adjust(other, 'k-1', { amount_cents: -300 }),
    ];
    expect((await Promise.all(reuses)).map(({ status }) => status)).toEqual([422, 422, 422]);
    expect((await adjust(account, null, { amount_cents: -1 })).status).toBe(400);
  });

  test('never takes an account below zero, and does not spend a hold', async () => {
    const account = await s.account({ opening_balance_cents: 1000 });
    await s.auth(account.card);
    const replies = await Promise.all(
      times(6, (index) => adjust(account, `z-${index}`, { amount_cents: -300 })),
    );
    expect(tally(replies.map(({ status, body }) => `${status} ${body.code}`))).toEqual({
      '201 undefined': 3,
      '409 insufficient_funds': 3,
    });
    expect(await s.balance(account)).toEqual({ posted_cents: 100, pending_cents: 2000 });
  });

  test('pages by cursor without skipping or repeating, while rows are added', async () => {
    const account = await s.account();
    const ids = [];
    for (let index = 0; index < 5; index++) ids.push((await s.auth(account.card)).ConfirmationID);
    const seen = [];
    for (let after = ''; after !== null;) {
      const { body } = await s.api(
        'GET',
        `/v1/holds?account=${account.reference}&limit=2${after && `&after=${after}`}`,
      );
      if (seen.length === 0) ids.push((await s.auth(account.card)).ConfirmationID);
      seen.push(...body.data.map((hold) => hold.confirmation_id));
      after = body.next_cursor;
    }
    expect(seen).toEqual(ids);
  });

  test.each(
    [
      [404, 'GET', '/v1/accounts/none'],
      [404, 'PATCH', '/v1/accounts/none', {}],
      [404, 'GET', '/v1/holds/none'],
      [404, 'GET', '/v1/exceptions/999'],
      [404, 'GET', '/v1/reports/constructor'],
      [404, 'GET', '/v1/other'],
      [405, 'DELETE', '/v1/holds'],
      [400, 'GET', '/v1/accounts/%ff'],
      [400, 'PUT', '/v1/programs/1', '{"x": 4111111111111111'],
      [413, 'PUT', '/v1/programs/1', `"${'x'.repeat(70_000)}"`],
      [422, 'PUT', '/v1/programs/1', { max_cents: 1.5 }],
      [422, 'PUT', '/v1/programs/1', { min_cents: 2, max_cents: 1 }],
      [422, 'PUT', '/v1/programs/1', { '4111111111111111': 1 }],
      [422, 'PUT', '/v1/accounts/new', CUSTOMER],
      [
        422,
        'PUT',
        '/v1/accounts/new',
        { ...CUSTOMER, account_number: '4111111111111111', program_number: '1000' },
      ],
      [
        422,
        'PUT',
        '/v1/accounts/4000000000000002',
        { ...CUSTOMER, account_number: '4000000000000002', program_number: '1000' },
      ],
      [422, 'PATCH', '/v1/accounts/sandbox-active', { first_name: 'a\0b' }],
      [422, 'PATCH', '/v1/accounts/sandbox-active', { opening_balance: 25 }],
      [422, 'GET', '/v1/accounts/a%00b'],
      [422, 'GET', '/v1/holds?after=garbage'],
      [422, 'GET', '/v1/holds?stat=held'],
      [422, 'GET', '/v1/holds?from=2026-02-30'],
      [422, 'GET', '/v1/reports/balances?from=2026-01-01'],
    ].map(([status, method, path, body]) => ({ status, method, path, body })),
  )('answers $status to $method $path as problem details', async ({ status, method, path, body }) => {
    const reply = await s.api(method, path, body);
    expect(reply).toMatchObject({
      status,
      body: { status, title: expect.any(String), detail: expect.any(String) },
    });
    expect(reply.headers.get('content-type')).toMatch(/^application\/problem\+json/);
    expect(JSON.stringify(reply.body)).not.toMatch(/\d{13}/);
  });

  test('needs a token, and lets the read-only one only read', async () => {
    const as = async (Authorization, method = 'GET') =>
      (await s.api(method, '/v1/programs/1000', method === 'PUT' ? {} : undefined, { Authorization })).status;
    expect([
      await as(''),
      await as('Bearer wrong'),
      await as('Basic sandbox'),
      await as(`Bearer ${await s.readToken()}`),
      await as(`Bearer ${await s.readToken()}`, 'PUT'),
      await as('bearer sandbox', 'PUT'),
    ]).toEqual([401, 401, 401, 200, 403, 200]);
  });
});

test('the OpenAPI document is valid 3.1, and has the limits that requests are held to', () =>
  withService({}, async (s) => {
    const { body } = await s.api('GET', '/v1/openapi.json');
    const script = `const { Validator } = await import('@seriousme/openapi-schema-validator'); const v = new Validator(); console.log(JSON.stringify([await v.validate(process.argv[1]), v.version]))`;
    const { stdout } = await run(
      process.execPath,
      ['--input-type=module', '-e', script, newFile(JSON.stringify(body), 'openapi.json')],
      { cwd: ROOT },
    );
    expect(JSON.parse(stdout)).toEqual([{ valid: true }, '3.1']);
    const { $ref } =
      body.paths['/v1/accounts/{reference}'].put.requestBody.content['application/json'].schema;
    const { properties } = body.components.schemas[$ref.split('/').at(-1)];
    expect([properties.customer_reference.maxLength, properties.status.enum]).toEqual([
      50,
      expect.arrayContaining(['lost_stolen']),
    ]);
  }));

test('many wrong tokens are slowed and then turned away, and Green Dot is not locked out', () =>
  withService({}, async (s) => {
    const statuses = await Promise.all(
      times(
        120,
        async () => (await s.api('GET', '/v1/programs', undefined, { Authorization: 'Bearer guess' })).status,
      ),
    );
    expect(Object.keys(tally(statuses))).toEqual(['401', '429']);
    await Promise.all(
      times(30, () =>
        s.auth(undefined, {
          Authentication: { PartnerCode: 'SANDBOX', UserName: 'sandbox', Password: 'guess' },
        }),
      ),
    );
    expect((await s.auth()).ResponseCode).toBe('00');
    expect((await s.api('GET', '/v1/programs')).status).toBe(200);
  }));
