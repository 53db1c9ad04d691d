import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { catchUpAlerts } from '../../../src/features/monitoring/monitor';
import { saveRules } from '../../../src/features/monitoring/queries';
import { loadSettings, monitoringRulesOf } from '../../../src/service/settings';
import { useBrowser } from '../../support/browser';
import { gdn, gdnOn } from '../../support/cli';
import {
  aFewAtOnce,
  describeWith,
  eventually,
  newFolder,
  onBothDatabases,
  ROOT,
} from '../../support/environment';
import { calendar, financeOf } from '../../support/finance';
import { DAY, HOUR, MINUTE, useService, withService } from '../../support/service';

function tills(s) {
  const pay = async ({ card }, Amount = '20', StoreNumber = undefined, fields = {}) => {
    const DictionaryEntry = StoreNumber && { RetailerName: 'Corner Market', StoreNumber };
    const auth = await s.auth(card, { Amount, DictionaryEntry, ...fields });
    expect((await s.commit(auth)).ResponseCode).toBe('00');
    return auth;
  };
  return {
    pay,
    burst: (account, length = 12, fields = {}) =>
      aFewAtOnce(length, () => pay(account, '20', undefined, fields)),
    async customer(customer_reference = randomUUID()) {
      const account = await s.account({ customer_reference });
      return { ...account, name: customer_reference };
    },
    alerts: async (query) => (await s.api('GET', `/v1/alerts?${new URLSearchParams(query)}`)).body.data,
    close: ({ id }, note = 'Looked into') => s.api('POST', `/v1/alerts/${id}/close`, { note }),
    watch: () => ({ database: s.database, calendar, clock: s.clock }),
  };
}

onBothDatabases('cash monitoring', (dialect) => {
  const s = useService({ dialect, settings: { GDN_APPROVAL_ABOVE: 'off' } });
  const { pay, burst, customer, alerts, close, watch } = tills(s);
  const of = ({ name }) => alerts({ customer_reference: name });
  const brief = async (who) =>
    (await of(who))
      .filter(({ rule }) => rule !== 'accumulation')
      .map((row) => `${row.rule} ${row.status} ${row.deposit_count}`);
  beforeAll(() => s.program({ max_cents: null }, '1000'));

  test('days just under the threshold are one alert, and after a close only new days count', async () => {
    const ada = await customer();
    const day = async () => (s.clock.advance(DAY), await pay(ada, '9900'), brief(ada));
    expect([await day(), await day(), await day()]).toEqual([[], [], ['structuring open 3']]);
    await day();
    expect(await day()).toEqual(['structuring open 5']);
    const [alert] = await of(ada);
    expect((await close(alert)).body).toMatchObject({
      status: 'closed',
      cash_cents: 4_950_000,
      note: 'Looked into',
    });
    expect([(await close(alert)).status, (await close(alert, 'Other')).status]).toEqual([200, 409]);
    expect([(await close(alert, '')).status, (await close({ id: 9999 })).status]).toEqual([422, 404]);
    await day();
    expect(await day()).toEqual(['structuring closed 5']);
    expect(await day()).toEqual(['structuring closed 5', 'structuring open 3']);
  });

  test('a day split over accounts hits, and a reversal stays in the alert', async () => {
    const ada = await customer();
    const first = await pay(ada, '6000');
    await pay(await customer(ada.name), '5000');
    const [{ id, rule }] = await of(ada);
    await s.void(first);
    const { body } = await s.api('GET', `/v1/alerts/${id}`);
    expect([rule, body.status, body.cash_cents]).toEqual(['structuring', 'open', 500_000]);
    expect(body.deposits.map((row) => row.state).sort()).toEqual(['committed', 'reversed']);
  });

  test('a deposit that finance credits weeks later counts for its own day', async () => {
    const [ada, finance] = [await customer(), financeOf(s)];
    const late = await s.auth(ada.card, { Amount: '9900' });
    s.clock.advance(DAY);
    await s.commit(late);
    await pay(ada, '9900');
    s.clock.advance(DAY);
    await pay(ada, '9900');
    expect(await of(ada)).toEqual([]);
    s.clock.advance(20 * DAY);
    await finance.resolve((await s.exceptions(ada))[0], 'credit');
    expect(await brief(ada)).toEqual(['structuring open 3']);
  });

  test('a top-up by finance brings a day into the range', async () => {
    const [ada, finance] = [await customer(), financeOf(s)];
    const short = await pay(ada, '7000');
    await pay(await customer(ada.name), '500');
    expect(await of(ada)).toEqual([]);
    s.clock.advance(10 * DAY);
    await finance.settle([[short, '9000']]);
    await finance.resolve((await s.exceptions(ada))[0], 'credit');
    expect(await of(ada)).toMatchObject([{ rule: 'structuring', cash_cents: 950_000 }]);
  });

  test('velocity counts deposits and stores, but not checks or a slow pace', async () => {
    const [quick, roaming, slow, checks] = await Promise.all([1, 2, 3, 4].map(() => customer()));
    await burst(quick, 11);
    expect(await of(quick)).toEqual([]);
    await pay(quick);
    await burst(checks, 12, { PaymentType: 2 });
    for (const store of '12345') await pay(roaming, '20', store);
    for (const store of '12345') await pay(slow, '20', store).then(() => s.clock.advance(6 * HOUR));
    expect(await Promise.all([quick, roaming, slow, checks].map(brief))).toEqual([
      ['velocity open 12'],
      ['velocity open 5'],
      [],
      [],
    ]);
  });

  test('one store feeding 25 accounts is one alert, whoever judges it and however often', async () => {
    const other = { DictionaryEntry: { RetailerName: 'Dollar Depot', StoreNumber: '77' } };
    await pay(await customer(), '20', '77', other);
    await aFewAtOnce(25, async () => pay(await customer(), '20', '77'));
    await Promise.all([catchUpAlerts(watch()), catchUpAlerts(watch()), alerts({})]);
    const before = await alerts({});
    // As if every turn had been killed before it saved its place.
    await s.database.write(({ knex }) => knex('cash_monitor').update({ entry_id: 0 }));
    expect(await alerts({})).toEqual(before);
    expect(await alerts({ store: '77' })).toMatchObject([
      {
        rule: 'one_store_many_accounts',
        retailer: 'Corner Market',
        customer_reference: null,
        deposit_count: 25,
      },
    ]);
    expect(await s.rows('events', { type: 'alert.opened' })).toHaveLength(before.length);
    expect((await s.api('POST', '/v1/events/replay', { event_type: 'alert.opened' })).body).toEqual({
      queued_count: 0,
    });
  });

  test('a full alert stores no more, and its unlisted deposits raise no other', async () => {
    const ada = await customer();
    for (let round = 0; round < 13; round++) await burst(ada, 40).then(() => s.clock.advance(MINUTE));
    const [alert] = await of(ada);
    expect(alert).toMatchObject({ deposit_count: 500, truncated: 1 });
    await close(alert);
    await pay(ada);
    expect(await brief(ada)).toEqual(['velocity closed 500']);
    await burst(ada);
    expect(await brief(ada)).toEqual(['velocity closed 500', 'velocity open 13']);
  });

  // The job rests in proportion to its last turn, which for the shared service may have been a long one.
  test('the job raises an alert unasked, and the commands show and close it', () =>
    withService({ dialect }, async (own) => {
      const ada = await tills(own).customer();
      await tills(own).burst(ada);
      const { id } = await eventually(async () => {
        const rows = await own.rows('report_cash_alerts', {
          customer_reference: ada.name,
          deposit_count: 12,
        });
        expect(rows).toHaveLength(1);
        return rows[0];
      }, 30_000);
      expect((await gdnOn(own, `alerts show ${id}`)).stdout).toContain(ada.reference);
      expect((await gdnOn(own, `alerts close ${id} --note Fine`)).stdout).toBe(`Closed alert ${id}\n`);
    }));

  test('a reader sees no alert and no note of a freeze, and their feed goes on', async () => {
    const ada = await customer();
    await burst(ada);
    await close((await of(ada))[0], 'Secret');
    const freeze = { at: 1, actor: 'c', action: 'account.freeze', subject: 'a', detail: '{"note":"Secret"}' };
    await s.database.write(({ knex }) => knex('audit').insert(freeze));
    const reader = { Authorization: `Bearer ${await s.readToken()}` };
    const read = (path, headers = reader) => s.api('GET', `/v1${path}`, undefined, headers);
    for (const path of ['/alerts', '/alerts/1', '/reports/cash-alerts'])
      expect((await read(path)).status).toBe(403);
    for (const name of ['report_cash_alerts', 'cash_alerts'])
      expect((await read(`/reports/${name}`)).status).toBe(404);
    for (const path of ['/reports', '/reports/audit?limit=1000']) {
      expect(JSON.stringify((await read(path)).body)).not.toMatch(/alert|Secret/);
      expect(JSON.stringify((await read(path, {})).body)).toMatch(/alert/);
    }

    const follow = async (headers, limit, after = '0') => {
      for (const events = []; ;) {
        const { body } = await read(`/events?limit=${limit}&after=${after}`, headers);
        events.push(...body.data);
        after = body.next_cursor;
        if (body.data.length < limit) return { events, after };
      }
    };
    // The events of overdue files may come between the two readings.
    const seen = await eventually(async () => {
      const [all, shown] = [await follow({}, 1000), await follow(reader, 97)];
      expect(all.events.map(({ type }) => type)).toContain('alert.closed');
      expect(shown).toEqual({
        events: all.events.filter(({ type }) => !type.startsWith('alert.')),
        after: all.after,
      });
      return shown;
    });
    await pay(ada);
    expect(
      (
        await follow({ Authorization: `Bearer ${await s.readToken()}` }, 1, seen.events.at(-1).cursor)
      ).events.filter(({ type }) => type.startsWith('transaction.')),
    ).toHaveLength(2);
  });

  if (dialect === 'postgres')
    test("the manual's grant for finance leaves out the alerts and the whole audit", async () => {
      const [query] = /select format\('grant[^;]*?(?= \\gexec)/.exec(
        readFileSync(join(ROOT, 'docs/finance/reports.md'), 'utf8'),
      );
      const grants = (await s.database.knex.raw(query)).rows.map(({ format }) => format).join();
      expect(grants).toContain('report_general_audit');
      expect(grants).not.toMatch(/alert|report_audit|report_access/);
    });

  if (dialect === 'postgres')
    test('an entry that commits after later ones is not missed', async () => {
      const [ada, bob] = [await customer(), await customer()];
      await burst(ada, 11);
      const slow = await s.auth(ada.card);
      await s.database.write(async ({ knex }) => {
        await knex('entries').insert(
          ['green_dot_receivable', 'core_clearing'].map((ledger_account, side) => ({
            posting_id: 'slow',
            line: side + 1,
            kind: 'deposit',
            ledger_account,
            confirmation_id: slow.ConfirmationID,
            debit_cents: side ? 0 : 1,
            credit_cents: side ? 1 : 0,
            posted_at: s.clock(),
            business_date: calendar.businessDate(s.clock()),
          })),
        );
        await knex('holds')
          .where({ confirmation_id: slow.ConfirmationID })
          .update({ state: 'committed', credited_cents: 1 });
        await pay(bob);
        expect(await of(ada)).toEqual([]);
      });
      expect(await brief(ada)).toEqual(['velocity open 12']);
      // The books were written by hand, and would not verify.
      s.problems = async () => [];
    });
});

test("a command catches up by the service's rules after it has stopped", async () => {
  const settings = { GDN_MONITOR_RULES: 'velocity', GDN_VELOCITY_DEPOSITS: '3' };
  const databaseUrl = await withService({ settings }, async (s) => {
    const { pay, customer } = tills(s);
    await s.program({ max_cents: null }, '1000');
    for (let count = 0; count < 3; count++) await pay(await customer('ada'), '3000');
    return s.databaseUrl;
  });
  const { stdout } = await gdnOn({ databaseUrl }, 'report cash-alerts --format json');
  expect(JSON.parse(stdout)).toMatchObject([{ rule: 'velocity', customer_reference: 'ada', status: 'open' }]);
});

test('the first run looks back 30 days', () =>
  withService({ settings: { GDN_MONITOR_RULES: 'off' } }, async (s) => {
    const { burst, customer, alerts } = tills(s);
    for (const name of ['old', 'recent', 'new']) {
      await burst(await customer(name));
      s.clock.advance(20 * DAY);
    }
    expect(await alerts({})).toEqual([]);
    await s.database.write(({ knex }) => saveRules(knex, monitoringRulesOf(loadSettings({}))));
    await s.database.write(({ knex }) => knex('cash_monitor').update({ entry_id: null, turn: -1 }));
    expect((await alerts({})).map((row) => row.customer_reference)).toEqual(['recent', 'new']);
    await s.program({ daily_amount_cents: 150_000 }, '1000');
    const queue = await fetch(`${s.adminUrl}/reports/cash-alerts`, {
      headers: { Authorization: 'Bearer sandbox' },
    });
    expect(await queue.text()).toContain('The rule structuring cannot fire under the limits of program 1000');
  }));

test.each([
  ['GDN_MONITOR_RULES', 'speed'],
  ['GDN_STRUCTURING_FLOOR', '10001'],
  ['GDN_STRUCTURING_DAYS', '8'],
  ['GDN_VELOCITY_DEPOSITS', '1'],
  ['GDN_STORE_WINDOW', '8d'],
])('%s cannot be %s', (name, value) => expect(() => loadSettings({ [name]: value })).toThrow(name));

test('the demo raises the alerts that it plants', async () => {
  const folder = newFolder();
  expect((await gdn('demo --sandbox', {}, folder)).code).toBe(0);
  const { stdout } = await gdn('report cash-alerts --sandbox --format json', {}, folder);
  expect(
    JSON.parse(stdout)
      .map(({ rule }) => rule)
      .sort(),
  ).toEqual(['near_limit', 'one_store_many_accounts', 'structuring', 'velocity']);
});

describeWith(['chromium'], "the console's queue", () => {
  const visit = useBrowser();
  const s = useService();

  test('lets compliance close an alert, and shows support nothing', async () => {
    const { burst, customer } = tills(s);
    const ada = await customer();
    await burst(ada);
    const page = await visit(s.adminUrl, 'compliance');
    await page.open('/');
    await page.follow('Alerts', 'link');
    await page.follow('1', 'link');
    expect(await page.main()).toMatch(/Velocity[\s\S]*12 or more deposits in 24 hours/);
    expect(await page.faults()).toEqual([]);
    await page.getByLabel('Owner').selectOption('compliance');
    await page.follow('Save owner');
    await page.getByLabel('What you learned').fill('Phoned them');
    await page.follow('Add note');
    await page.getByLabel('Note', { exact: true }).fill('A <market> stall');
    await burst(ada, 1);
    await tills(s).alerts({});
    await page.follow('Close alert');
    expect(await page.main()).toMatch(/Phoned them[\s\S]*This alert has changed/);
    await page.follow('Close alert');
    expect(await page.main()).toMatch(/The alert is closed[\s\S]*A <market> stall/);
    const get = (who, path) => who.request.get(s.adminUrl + path);
    expect(await (await get(page, '/reports/audit.csv')).text()).toContain('alert.close');

    const support = await visit(s.adminUrl, 'support');
    for (const path of ['/alerts/1', '/reports/cash-alerts', '/reports/cash-alerts.csv'])
      expect((await get(support, path)).status()).toBe(403);
    for (const path of [
      '/',
      '/reports',
      '/reports/audit',
      '/reports/audit.csv',
      `/accounts/${ada.reference}`,
    ]) {
      const response = await get(support, path);
      expect([response.status(), /alert|stall/i.test(await response.text())]).toEqual([200, false]);
    }
  });
});
