// What partners are promised, against what the service really gives.
import { announceOverdue } from '../../src/features/sources/overdue';
import { arrive, bai2 } from '../support/sources';
import { recordRestore } from '../../src/store/restores';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { InvalidWebhook, isKnownEvent, verifyAuthQuestion, verifyWebhook } from '../../src';
import { STORY } from '../../src/features/deposits/operations';
import { EXCEPTION } from '../../src/features/settlement/show-exception';
import { REPORT_NAMES, REPORTS, VIEW_NAMES, viewColumns } from '../support/reports';
import { AUTH_QUESTION } from '../../src/features/core/decision-hook';
import { EVENT, LEDGER_EVENT } from '../../src/features/events/event-schemas';
import { gdnOn, run } from '../support/cli';
import { eventually, newFolder, newFolder, onBothDatabases, ROOT } from '../support/environment';
import { calendar, financeOf } from '../support/finance';
import { startServer } from '../support/proxy';
import { HOUR, useService, withService } from '../support/service';

const [SECRET, OTHER] = [1, 2].map((fill) => `whsec_${Buffer.alloc(32, fill).toString('base64')}`);
const TYPES = LEDGER_EVENT.options.map((schema) => schema.shape.type.value);
/** Parsing drops the fields that a schema lacks, so this also finds a field that is not described. */
const expectExactly = (schema, value) => expect(schema.parse(value)).toEqual(value);

onBothDatabases('the published schemas', (dialect) => {
  const posts = [];
  let core, exception, auth;
  const s = useService(async () => {
    core = await startServer((request, body, response) => {
      posts.push({ body, headers: request.headers });
      response.end('{"approved":true}');
    });
    const hooks = {
      GDN_WEBHOOK_URL: core.url,
      GDN_DECISION_URL: core.url,
      GDN_WEBHOOK_SECRET: SECRET,
      GDN_WEBHOOK_SECRET_NEXT: OTHER,
    };
    return { dialect, settings: { ...hooks, GDN_INBOX_API_KEY: 'key', GDN_APPROVAL_ABOVE: '50000' } };
  });
  afterAll(() => core.close());

  beforeAll(async () => {
    const f = financeOf(s);
    const barcodes = [];
    for (const key of ['expired', 'blocked', 'used']) {
      const headers = { 'Idempotency-Key': key };
      barcodes.push(
        (await s.api('POST', '/v1/accounts/sandbox-active/barcodes', { retailer_key: 2433 }, headers)).body,
      );
    }
    await s.api('POST', `/v1/barcodes/${barcodes[1].id}/block`);
    await s.commit(await s.auth(undefined, { SourceAccount: { AccountNumber: barcodes[2].number } }));
    s.clock.advance(HOUR);
    await s.auth();
    await s.void(await s.auth());
    await s.void(await f.paid());
    await s.auth(undefined, { Amount: '5000' });
    await s.commit(await s.auth(), { Amount: '25' });
    auth = await f.paid();
    const short = await f.paid();
    await f.settle(
      [
        [auth, '25'],
        [short, '15'],
        [{ source: 'unknown' }, '5'],
      ],
      { date: f.today() },
    );
    const about = async ({ ConfirmationID }) =>
      (await f.open()).find((row) => row.confirmation_id === ConfirmationID);
    await f.resolve(await about(auth), 'credit');
    exception = await about(short);
    await f.resolve(exception, 'write-off');
    await f.reopen(exception, { undo_write_off: true });
    await recordRestore(s.database, { at: s.clock(), actor: 'test' });
    await s.api(
      'POST',
      '/v1/core/reconciliations?date=2026-03-01',
      'posting_id,confirmation_id,account_reference,amount\n',
    );
    await s.api('POST', '/v1/remittances', { reference: 'large', amount_cents: 9_000_000 });
    await s.database.write(({ knex }) => knex('outages').insert({ id: 0, started_at: 0, ended_at: 1000 }));
    await s.api('POST', '/v1/closes', { date: '2026-03-01', accept_open: true, note: 'Checked' });
    await s.api('POST', '/v1/remittances', { reference: 'small', amount_cents: 1 });
    const folder = newFolder();
    arrive(folder, 'bad.csv', 'no headings');
    arrive(folder, 'bank.bai', bai2([{ lines: [[451, 100, 'GREEN DOT']] }]));
    await s.api('POST', '/v1/sources', {
      name: 'bank',
      kind: 'bank',
      url: folder,
      pattern: '*',
      payer: 'Green Dot',
    });
    await s.api('POST', '/v1/sources/run');
    await announceOverdue(s.database, calendar, s.clock() + 30 * 24 * HOUR);
    const { card } = await s.account();
    for (let index = 0; index < 12; index++) await s.commit(await s.auth(card));
    const [alert] = (await s.api('GET', '/v1/alerts')).body.data;
    await s.api('POST', `/v1/alerts/${alert.id}/close`, { note: 'Checked' });
    await fetch(new URL('/webhooks', s.url), {
      method: 'POST',
      headers: { 'x-api-key': 'key' },
      body: JSON.stringify({ accounts: [{ events: [{ eventIdentifier: 'e-1', eventType: 'userUpdate' }] }] }),
    });
  });

  test.each(VIEW_NAMES)('have the columns and values of the %s report', async (name) => {
    expect(Object.keys(REPORTS[name].row.shape)).toEqual(await viewColumns(s.database.knex, name));
    const dated = ['', '?as_of=2026-03-02'];
    for (const query of { 'large-cash': ['?threshold_cents=1'], balances: dated, 'trial-balance': dated }[
      name
    ] ?? ['']) {
      const rows = await financeOf(s).report(name + query);
      expect(rows.length).toBeGreaterThan(0);
      for (const row of rows) expectExactly(REPORTS[name].row, row);
    }
  });

  test('fit an exception and the story of a deposit', async () => {
    expectExactly(EXCEPTION, await financeOf(s).show(exception));
    expectExactly(STORY, (await s.api('POST', '/v1/deposits', { q: auth.ConfirmationID })).body.data[0]);
  });

  test('fit a delivered event of every type, and the decision hook', async () => {
    const isQuestion = ({ body }) => JSON.parse(body).type === 'auth.requested';
    const fed = (await s.api('GET', '/v1/events?limit=1000')).body.data.filter(({ type }) =>
      type.startsWith('alert.'),
    );
    for (const event of fed) delete event.cursor;
    const events = await eventually(() => {
      const all = posts
        .filter((post) => !isQuestion(post))
        .map(({ body, headers }) => verifyWebhook(body, headers, OTHER))
        .concat(fed);
      expect(new Set(all.map(({ type }) => type))).toEqual(new Set([...TYPES, 'greendot.userUpdate']));
      return all;
    });
    for (const event of events) expectExactly(EVENT, event);
    const { body, headers } = posts.find(isQuestion);
    expectExactly(AUTH_QUESTION, verifyAuthQuestion(body, headers, SECRET));
    expect(() => verifyAuthQuestion(`${body} `, headers, SECRET)).toThrow(InvalidWebhook);
  });

  test("list one customer's accounts", async () => {
    for (const reference of ['a-1', 'a-2'])
      await s.account({ account_reference: reference, customer_reference: 'ada' });
    const listed = async (path) => (await s.api('GET', path)).body.data.map((row) => row.account_reference);
    expect(await listed('/v1/accounts?customer_reference=ada')).toEqual(['a-1', 'a-2']);
    expect(await listed('/v1/reports/balances?customer_reference=ada&as_of=2026-03-02')).toEqual([
      'a-1',
      'a-2',
    ]);
    expect(await listed('/v1/accounts?customer_reference=nobody')).toEqual([]);
    const { stdout } = await gdnOn(s, 'accounts list --customer-reference ada --format json');
    expect(JSON.parse(stdout).map((row) => row.account_reference)).toEqual(['a-1', 'a-2']);
  });
});

describe('verifying a webhook', () => {
  const { events } = JSON.parse(readFileSync(join(ROOT, 'test/fixtures/settled-0.1/sqlite.json'), 'utf8'));
  const pended = events.find(({ type }) => type === 'transaction.pended');
  function signed(event, ageSeconds = 0) {
    const [body, at] = [
      typeof event === 'string' ? event : JSON.stringify(event),
      new Date(Date.now() - ageSeconds * 1000),
    ];
    return [
      body,
      {
        'Webhook-Id': 'e-1',
        'webhook-timestamp': String(Math.floor(at / 1000)),
        'webhook-signature': new Webhook(SECRET).sign('e-1', at, body),
      },
    ];
  }

  test('passes the events of release 0.1, unknown fields and unknown types, unchanged', () => {
    expect(pended.data[0].payload).not.toHaveProperty('credited_cents');
    const later = {
      ...pended,
      data: [{ ...pended.data[0], payload: { ...pended.data[0].payload, more: 'é' } }],
    };
    const unknown = { ...pended, type: 'period.closed', data: [] };
    for (const event of [...events, later, unknown]) {
      const [body, headers] = signed(event);
      const verified = verifyWebhook(Buffer.from(body), new Headers(headers), [OTHER, SECRET]);
      expect([verified, isKnownEvent(verified)]).toEqual([event, event !== unknown]);
    }
    expect(verifyWebhook(...signed(pended, 400), SECRET, { toleranceSeconds: 500 })).toEqual(pended);
  });

  test.each([
    ['another secret', 'bad_signature', () => [...signed(pended), OTHER]],
    ['another body', 'bad_signature', () => ['{}', signed(pended)[1], SECRET]],
    ['no headers', 'bad_header', () => ['{}', {}, SECRET]],
    ['an old time', 'bad_timestamp', () => [...signed(pended, 400), SECRET]],
    ['a time to come', 'bad_timestamp', () => [...signed(pended, -400), SECRET]],
    ['a body that is not JSON', 'bad_body', () => [...signed('{'), SECRET]],
    ['a known type without its payload', 'bad_body', () => [...signed({ ...pended, data: [] }), SECRET]],
  ])('refuses %s', (_, code, request) => {
    expect(() => verifyWebhook(...request())).toThrow(expect.objectContaining({ code }));
  });

  test("names the receiver's own mistakes", () => {
    for (const secret of [undefined, '', 'whsec_', []])
      expect(() => verifyWebhook(...signed(pended), secret)).toThrow(/webhook secret/);
    expect(() => verifyWebhook(pended, signed(pended)[1], SECRET)).toThrow(/not parsed JSON/);
  });
});

const PROGRAM = `import type { components, paths, webhooks } from './api';
  type Json<Part> = Part extends { content: { 'application/json': infer Body } } ? Body : never;

  declare const page: Json<paths['/v1/reports/settlement']['get']['responses'][200]>;
  const row: components['schemas']['SettlementRow'] = page.data[0];
  const due: number = row.net_due_cents;
  // @ts-expect-error: dollars are text.
  const dollars: number = row.net_due_usd;
  // @ts-expect-error: the report has no such filter.
  const filter: paths['/v1/reports/settlement']['get']['parameters']['query'] = { state: 'held' };
  const customer: paths['/v1/accounts']['get']['parameters']['query'] = { customer_reference: 'ada' };
  const change: Json<paths['/v1/accounts/{reference}']['patch']['requestBody']> = { status: 'blocked' };
  // @ts-expect-error: there is no such status.
  change.status = 'frozen';

  declare const event: components['schemas']['LedgerEvent'];
  if (event.type === 'exception.opened') event.data[0].payload.advice.trim();
  declare const completed: Json<webhooks['transaction.completed']['post']['requestBody']>;
  const sequence: number = completed.data[0].payload.sequence;
  // @ts-expect-error: old events lack it.
  const credited: number = completed.data[0].payload.credited_cents;
  declare const feed: Json<paths['/v1/events']['get']['responses'][200]>;
  const place: string[] = [feed.data[0].id, feed.data[0].cursor];

  type Hook = webhooks['auth.requested']['post'];
  const decide = (auth: Json<Hook['requestBody']>): Json<Hook['responses']['2XX']> => ({ approved: auth.amount_cents < 1 });
  // @ts-expect-error: the hook must decide.
  const silence: ReturnType<typeof decide> = {};`;

test('a program compiles against a client that is generated from the OpenAPI document', () =>
  withService({}, async (s) => {
    const { body } = await s.api('GET', '/v1/openapi.json');
    expect(Object.keys(body.webhooks)).toEqual([...TYPES, 'greendot.*', 'auth.requested']);
    expect(REPORT_NAMES.filter((name) => !body.paths[`/v1/reports/${name}`])).toEqual([]);
    const cwd = newFolder();
    writeFileSync(join(cwd, 'openapi.json'), JSON.stringify(body));
    writeFileSync(join(cwd, 'use.ts'), PROGRAM);
    const tool = (name, flags) => run(join(ROOT, 'node_modules/.bin', name), flags.split(' '), { cwd });
    expect(await tool('openapi-typescript', 'openapi.json -o api.ts')).toMatchObject({ code: 0 });
    expect(await tool('tsc', '--noEmit --strict --lib es2023 use.ts')).toMatchObject({ code: 0, stdout: '' });
  }));
