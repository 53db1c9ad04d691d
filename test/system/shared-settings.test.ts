// The database owns every setting that nodes and commands must share.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createService, PERMISSIONS } from '../../src';
import { loadSettings } from '../../src/service/settings';
import { SHARED_SETTINGS, sharedInForce } from '../../src/service/shared-settings';
import { gdnOn } from '../support/cli';
import { eventually, newLedgerUrl, onBothDatabases } from '../support/environment';
import { HOUR, openStore, testClock, withService } from '../support/service';
import { CARD } from '../support/wire';

const GIVEN = {
  GDN_TIME_ZONE: 'America/New_York',
  GDN_BUSINESS_DAY_END: '17:00',
  GDN_SETTLEMENT_GRACE: '30m',
  GDN_GL_ACCOUNTS: 'bank=1010',
  GDN_LATE_COMMIT: 'honor',
  GDN_VOID_WINDOW: '1h',
  GDN_STORE_KEY: 'Shop',
  GDN_RESPONSE_CODES: 'void_declined=99',
  GDN_APPROVAL_ABOVE: '500',
  GDN_BARCODE_LIFETIME: '2d',
  GDN_MONITOR_RULES: 'velocity',
  GDN_STRUCTURING_FLOOR: '7000.50',
  GDN_STRUCTURING_DAYS: '6',
  GDN_STRUCTURING_WITHIN_DAYS: '9',
  GDN_VELOCITY_DEPOSITS: '3',
  GDN_VELOCITY_STORES: '2',
  GDN_VELOCITY_WINDOW: '90m',
  GDN_STORE_ACCOUNTS: '4',
  GDN_STORE_WINDOW: '2h',
  GDN_NEAR_LIMIT_PERCENT: '90',
  GDN_NEAR_LIMIT_DAYS: '5',
  GDN_ACCUMULATION_ABOVE: '7500',
  GDN_REPEATED_DECLINES: '3',
};
const ADA = { name: 'ada', permissions: PERMISSIONS };
const KEY = { GDN_DATA_KEY: 'a'.repeat(64) };

async function stored({ database }) {
  const values = await database.snapshot((reading) => sharedInForce(reading, loadSettings({})));
  return Object.fromEntries(SHARED_SETTINGS.map(({ name, textOf }) => [name, textOf(values)]));
}

/** A node that is no sandbox, and so is given no shared setting but these. */
async function withNode(url, given, work) {
  const own = { GDN_PARTNER_CODE: 'P', GDN_USERNAME: 'u', GDN_PASSWORD: 'p', GDN_LOG_LEVEL: 'silent' };
  const ports = { GDN_PORT: '0', GDN_ADMIN_PORT: '0' };
  const node = await createService({
    settings: { GDN_DATABASE_URL: url, ...KEY, ...own, ...ports, ...given },
  });
  try {
    return await work(node);
  } finally {
    await node.close();
  }
}

async function withLedger(dialect, work) {
  const url = await newLedgerUrl(dialect);
  await withNode(url, GIVEN, (node) => node.listen());
  const store = await openStore(url, KEY);
  await work(url, store).finally(() => store.database.close());
}

async function withServer(handler, work) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  await work(String(server.address().port)).finally(() => server.close().closeAllConnections());
}

onBothDatabases('shared settings', (dialect) => {
  test('are changed only by a node that is given them, each by itself, with an audit row', () =>
    withLedger(dialect, async (url, store) => {
      const audit = () => store.rows('audit').orderBy('id');
      const first = await audit();
      await withNode(url, {}, (node) => node.listen());
      expect([await stored(store), await audit()]).toEqual([GIVEN, first]);

      const some = { GDN_BUSINESS_DAY_END: '24:00', GDN_VELOCITY_STORES: '5', GDN_STORE_KEY: 'off' };
      const off = { GDN_RESPONSE_CODES: 'off', GDN_APPROVAL_ABOVE: 'off' };
      await withNode(url, { ...some, ...off }, (node) => node.listen());
      await withNode(url, {}, (node) => node.listen());
      expect(await stored(store)).toEqual({ ...GIVEN, ...some, ...off });
      expect((await audit()).slice(first.length).map((row) => row.action)).toEqual([
        'calendar.set',
        'policy.set',
        'approval_threshold.set',
        'alert.rules',
      ]);
    }));

  test('stay as they are when a node fails to start', () =>
    withLedger(dialect, async (url, store) => {
      const other = { GDN_TIME_ZONE: 'UTC', GDN_VELOCITY_STORES: '9', GDN_GL_ACCOUNTS: 'off' };
      await withServer(undefined, async (port) => {
        for (const name of ['GDN_PORT', 'GDN_ADMIN_PORT'])
          await expect(withNode(url, { ...other, [name]: port }, (node) => node.listen())).rejects.toThrow(
            name,
          );
      });
      await expect(
        withNode(url, { GDN_STRUCTURING_WITHIN_DAYS: '5' }, (node) => node.listen()),
      ).rejects.toThrow('GDN_STRUCTURING_DAYS would be 6');
      expect(await stored(store)).toEqual(GIVEN);
    }));

  test('hold for a node that was already running', () =>
    withService({ dialect, clock: testClock('2026-03-03T06:00:00Z'), sweeper: false }, async (old) => {
      const { databaseUrl, clock } = old;
      const restart = (settings) => withService({ databaseUrl, clock, settings, sweeper: false }, () => null);
      const close = () =>
        old.service.perform(ADA, { type: 'books.close', date: '2026-03-02', dry_run: true });
      await expect(close()).rejects.toThrow(/2026-03-02/);
      await restart(GIVEN);
      expect((await close()).business_date).toBe('2026-03-02');

      const auth = await old.auth(CARD, { AuthLifeSpan: '301', DictionaryEntry: { Shop: '7' } });
      clock.advance(HOUR);
      expect((await old.commit(auth)).ResponseCode).toBe('00');
      expect(await old.hold(auth)).toMatchObject({ store: '7', business_date: '2026-03-03' });
      clock.advance(2 * HOUR);
      await eventually(async () => expect((await old.void(auth)).ResponseCode).toBe('99'));

      await restart({ GDN_TIME_ZONE: 'Pacific/Honolulu', GDN_BUSINESS_DAY_END: '24:00' });
      await expect(close()).rejects.toThrow(/2026-03-02/);
    }));
});

test('a mounted service stores its settings when it is first used', () =>
  withLedger('sqlite', async (url, store) => {
    const zone = async () => (await stored(store)).GDN_TIME_ZONE;
    await withNode(url, { GDN_TIME_ZONE: 'UTC' }, async (node) => {
      expect(await zone()).toBe('America/New_York');
      await withServer(node.admin, (port) => fetch(`http://127.0.0.1:${port}/healthz`));
      expect(await zone()).toBe('UTC');
    });
    await withNode(url, { GDN_TIME_ZONE: 'America/Chicago' }, (node) =>
      node.perform(ADA, { type: 'program.save', program_number: '7' }),
    );
    expect(await zone()).toBe('America/Chicago');
  }));

test("a command uses the ledger's settings, and gdn config shows them", () =>
  withService({ settings: GIVEN }, async (s) => {
    const own = { GDN_APPROVAL_ABOVE: 'off' };
    expect(await gdnOn(s, 'remittance record --reference A --amount 600', own)).toMatchObject({
      stdout: expect.stringContaining('waits for a second person'),
      stderr: expect.stringContaining("GDN_APPROVAL_ABOVE is off here, but the ledger's is 500"),
    });
    const rows = JSON.parse((await gdnOn(s, 'config --format json')).stdout);
    const kept = rows.filter((row) => row.source === 'ledger');
    expect(Object.fromEntries(kept.map((row) => [row.name, row.value]))).toEqual(GIVEN);
  }));
