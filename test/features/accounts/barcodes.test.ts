import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { PERMISSIONS } from '../../../src';
import { BarcodeClient } from '../../../src/clients';
import { useBrowser } from '../../support/browser';
import { gdnOn, run } from '../../support/cli';
import { dump } from '../../support/dump';
import {
  describeWith,
  eventually,
  newFile,
  onBothDatabases,
  PROGRAMS,
  ROOT,
  times,
} from '../../support/environment';
import { HOUR, MINUTE, useService, withService } from '../../support/service';

function appOf(s) {
  const standIn = () => `${s.adminUrl}/stand-in`;
  const ask = ({ reference }, key = randomUUID(), body = {}) =>
    s.api(
      'POST',
      `/v1/accounts/${reference}/barcodes`,
      { retailer_key: 2433, ...body },
      { 'Idempotency-Key': key },
    );
  const greenDot = (secret = 'sandbox') =>
    new BarcodeClient({ url: `${standIn()}/barcodes`, programNumber: 'SANDBOX-BC', secret, ip: '192.0.2.1' });
  return {
    ask,
    greenDot,
    issue: async (account) => (await ask(account)).body,
    show: async ({ id }) => (await s.api('GET', `/v1/barcodes/${id}`)).body,
    fault: (fault) => fetch(`${standIn()}/faults`, { method: 'POST', body: JSON.stringify(fault) }),
    /** An Auth at a till that passes on only some of what it could. */
    async scan({ id, number }, by = 'number', more = {}) {
      const { raw } = await greenDot().getBarcode(number, 2433);
      const source = { number, tail: number.slice(-19) }[by];
      return s.auth(raw.recipient_customer_ref, {
        PaymentType: 7,
        SourceAccount: {
          AccountNumber: source,
          AccountReferenceNumber: by === 'reference' ? number.slice(-16) : randomUUID(),
        },
        DictionaryEntry: by === 'id' ? { BarcodePartnerRequestId: id } : undefined,
        ...more,
      });
    },
    eventsOf: async ({ id }) =>
      (await s.rows('events').whereLike('type', 'barcode.%').orderBy('id'))
        .map(({ body }) => JSON.parse(body).data[0].payload)
        .flatMap((payload) => (payload.id === id ? payload.status : [])),
  };
}

onBothDatabases('a barcode', (dialect) => {
  const s = useService({ dialect });
  const app = appOf(s);

  test.each(['number', 'tail', 'id', 'reference'])(
    'is used once by the deposit that gives its %s',
    async (by) => {
      const account = await s.account();
      const barcode = await app.issue(account);
      expect(barcode).toMatchObject({ status: 'issued', allowance: { max_deposit_cents: 100_000 } });
      // The till's first try timed out.
      await s.void(await app.scan(barcode, by));
      const auth = await app.scan(barcode, by);
      expect(await app.show(barcode)).toMatchObject({
        status: 'issued',
        confirmation_id: auth.ConfirmationID,
      });
      await Promise.all([s.commit(auth), s.commit(auth)]);
      expect(await app.show(barcode)).toMatchObject({ status: 'used', number: null });
      expect((await app.scan(barcode, by)).ResponseText).toContain('the barcode has been used');
      expect((await s.replay(auth)).ResponseCode).toBe('00');
      expect([await app.eventsOf(barcode), (await s.balance(account)).posted_cents]).toEqual([
        ['issued', 'used'],
        2000,
      ]);
      expect((await s.hold(auth)).account_last4).toBe(account.card.slice(-4));
      expect((await s.api('GET', `/v1/accounts/${account.reference}`)).body.numbers_last4).toHaveLength(1);
      expect(dump(s.databaseUrl) + s.logText()).not.toContain(barcode.number.slice(-19));
    },
  );

  test('is linked by a commit alone, is free again after a void, and never refuses a commit', async () => {
    const barcode = await app.issue(await s.account());
    const [unnamed, second] = [await app.scan(barcode, 'nothing'), await app.scan(barcode)];
    await s.commit(unnamed, { SourceAccount: { AccountNumber: barcode.number } });
    expect((await s.api('POST', `/v1/barcodes/${barcode.id}/block`)).status).toBe(409);
    await s.void(unnamed);
    expect((await app.show(barcode)).status).toBe('issued');
    await Promise.all(times(2, () => s.api('POST', `/v1/barcodes/${barcode.id}/block`, { note: 'A scam' })));
    expect((await app.scan(barcode)).ResponseText).toContain('the barcode is blocked');
    expect((await s.commit(second)).ResponseCode).toBe('00');
    expect(await app.eventsOf(barcode)).toEqual(['issued', 'used', 'blocked', 'used']);
    const stranger = { PaymentType: 7, SourceAccount: { AccountNumber: '8'.repeat(30), AccountType: 7 } };
    expect((await s.auth(undefined, stranger)).ResponseCode).toBe('00');
  });

  test('that two pending deposits both use is credited for each, and finance is told', async () => {
    const account = await s.account();
    const barcode = await app.issue(account);
    const auths = [await app.scan(barcode), await app.scan(barcode, 'nothing')];
    await Promise.all(
      auths.map((auth) => s.commit(auth, { SourceAccount: { AccountNumber: barcode.number } })),
    );
    expect([await s.exceptions(account), await s.balance(account)]).toMatchObject([
      [{ kind: 'barcode_used_twice' }],
      { posted_cents: 4000 },
    ]);
  });

  test('expires once, unless a deposit is pending, and declines only long after', async () => {
    const account = await s.account();
    const [idle, busy] = [await app.issue(account), await app.issue(account)];
    const pending = await app.scan(busy);
    s.clock.advance(HOUR);
    expect(await app.show(idle)).toMatchObject({ status: 'expired', number: null });
    await eventually(async () => expect(await app.eventsOf(idle)).toEqual(['issued', 'expired']));
    await s.commit(pending);
    await s.void(await app.scan(idle));
    s.clock.advance(HOUR - 1);
    expect((await app.scan(idle)).ResponseCode).toBe('00');
    s.clock.advance(MINUTE);
    expect((await app.scan(idle)).ResponseText).toContain('the barcode has expired');
    await eventually(async () => expect(await s.rows('barcodes').whereNotNull('due_at')).toEqual([]));
    expect([await app.eventsOf(idle), await app.eventsOf(busy)]).toEqual([
      ['issued', 'expired'],
      ['issued', 'used'],
    ]);
    expect(await s.rows('barcodes').whereNotNull('sealed_number')).toEqual([]);
  });

  test('is made once for each key, whatever is lost on the way', async () => {
    const account = await s.account();
    const statuses = async (...replies) => (await Promise.all(replies)).map((reply) => reply.status);
    const racing = await statuses(...times(4, () => app.ask(account, 'race')));
    expect(racing.filter((status) => status !== 200 && status !== 409)).toEqual([201]);
    expect(
      await statuses(app.ask(account, 'race'), app.ask(account, 'race', { retailer_key: 2481 })),
    ).toEqual([200, 422]);

    await app.fault({ lose: 'answer' });
    expect((await app.ask(account, 'lost')).status).toBe(201);
    for (const lose of ['answer', 'request']) {
      await app.fault({ lose, count: 2 });
      expect((await app.ask(account, lose)).body).toMatchObject({
        status: 503,
        code: 'green_dot_unavailable',
      });
      await app.fault({ status: 403 });
      expect((await app.ask(account, lose)).status).toBe(503);
      expect((await app.ask(account, lose)).status).toBe(201);
    }
    expect((await app.ask(account, 'refused', { retailer_key: 9 })).body.code).toBe('green_dot_refused');
    const { number } = (await app.ask(account, 'refused')).body;

    const { raw } = await app.greenDot().getBarcode(number, 2433);
    const made = await app
      .greenDot()
      .listBarcodes({ customerReference: raw.sender_customer_ref, from: '2000-01-01', to: raw.created_on });
    const kept = await s.rows('barcodes', { account_reference: account.reference });
    expect(made.map((each) => each.reference).sort()).toEqual(kept.map((row) => row.id).sort());
    expect(kept).toHaveLength(5);
  });

  test('is not given for a deposit that would be declined, nor shown to a reader, nor kept after an erasure', async () => {
    const account = await s.account();
    expect((await app.ask({ reference: 'sandbox-blocked' })).body.detail).toContain('account blocked');
    expect((await app.ask(account, 'much', { amount_cents: 100_001 })).status).toBe(409);
    const barcode = await app.issue(account);
    const reader = { Authorization: `Bearer ${await s.readToken()}` };
    expect((await s.api('GET', `/v1/barcodes/${barcode.id}`, undefined, reader)).body).toMatchObject({
      status: 'issued',
      number: null,
    });
    expect((await s.api('GET', barcode.image_path, undefined, reader)).status).toBe(403);

    await s.change(account, { status: 'closed' });
    const erasure = { type: 'account.erase', account_reference: account.reference, note: 'Case 1' };
    await s.service.perform({ name: 'ada', permissions: PERMISSIONS }, erasure);
    expect([(await s.api('GET', barcode.image_path)).status, (await app.scan(barcode)).ResponseCode]).toEqual(
      [410, '20'],
    );
    expect(await s.rows('barcode_keys', { barcode_id: barcode.id })).toEqual([]);
  });
});

describe('the sandbox', () => {
  const s = useService({ clock: Date.now });
  const app = appOf(s);

  test('goes from a new barcode to a committed deposit in one command, and runs the example', async () => {
    const { code } = await gdnOn(s, `call barcode ${s.url} --admin-url ${s.adminUrl} --amount 25`);
    const [barcode] = await s.rows('barcodes');
    expect([code, (await app.show(barcode)).status]).toEqual([0, 'used']);
    const example = await run(process.execPath, [
      join(ROOT, 'examples/barcode.js'),
      `${s.adminUrl}/stand-in`,
    ]);
    expect(example.stdout).toMatch(/ending \d{4} at CVS/);
    await expect(app.greenDot('another').listRetailers()).rejects.toThrow('The signature is wrong');
  });

  test('serves a service that is given its address, and a service without one has no barcodes', async () => {
    const real = {
      GDN_DATA_KEY: 'ab'.repeat(32),
      GDN_PARTNER_CODE: 'P',
      GDN_ALLOW_IPS: '127.0.0.1',
      GDN_ADMIN_TOKEN: 'sandbox',
    };
    const barcodes = {
      GDN_BARCODE_URL: `${s.adminUrl}/stand-in/barcodes`,
      GDN_BARCODE_PROGRAM: 'SANDBOX-BC',
      GDN_BARCODE_SECRET: 'sandbox',
    };
    const retailers = (settings) =>
      withService({ sandbox: false, settings }, async (node) => {
        expect((await fetch(`${node.adminUrl}/stand-in/barcodes/ping/x`)).status).not.toBe(200);
        return (await node.api('GET', '/v1/retailers')).body;
      });
    expect((await retailers({ ...real, ...barcodes })).data[0]).toMatchObject({
      retailer_key: 2433,
      name: 'CVS',
    });
    expect((await retailers(real)).detail).toContain('Barcodes are off');
  });

  describeWith(['chromium', 'zbarimg'], 'to a scanner and in the console', () => {
    const visit = useBrowser();

    test('draws a barcode that a decoder reads, and blocks it', async () => {
      const account = await s.account();
      const barcode = await app.issue(account);
      const image = async (query) =>
        Buffer.from(
          await (
            await fetch(s.adminUrl + barcode.image_path + query, {
              headers: { Authorization: 'Bearer sandbox' },
            })
          ).arrayBuffer(),
        );
      const page = await visit(s.adminUrl, 'admin');
      await page.setContent(`<div style="width: 600px">${await image('')}</div>`);
      for (const png of [await image('?format=png'), await page.screenshot()])
        expect((await run(PROGRAMS.zbarimg, ['-q', '--nodbus', newFile(png, 'barcode.png')])).stdout).toBe(
          `CODE-128:${barcode.number}\n`,
        );

      await page.open(`/accounts/${account.reference}`);
      expect([await page.faults(), await page.content()]).toEqual([
        [],
        expect.not.stringContaining(barcode.number),
      ]);
      const accountPage = page.url();
      await page.follow(`Block ${barcode.last4}`, 'link');
      await page.follow('Block for good');
      await page.goto(accountPage);
      expect(await page.main()).toMatch(new RegExp(`${barcode.id}.*Blocked`));
    });
  });
});
