// Our own outage does not count against a hold, and a command's own clock decides nothing for good.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Writable } from 'node:stream';
import { closeBooks } from '../../src/features/closing/close';
import { prune } from '../../src/features/retention/prune';
import { Calendar } from '../../src/ledger/calendar';
import { Heartbeat } from '../../src/service/heartbeat';
import { createService } from '../../src/service/service';
import { describeWith, eventually, newLedgerUrl, onBothDatabases } from '../support/environment';
import { DAY, HOUR, MINUTE, openStore, startService, testClock, withService } from '../support/service';
import { tcpProxy } from '../support/tcp-proxy';
import { CARD, greenDot } from '../support/wire';

const HALF_AN_HOUR = { AuthLifeSpan: '330' };
const codeOf = async (reply) => (await reply).ResponseCode;
const outages = async (s) => (await s.api('GET', '/v1/reports/outages')).body.data;

async function ledger(dialect = 'sqlite') {
  const [databaseUrl, clock] = [await newLedgerUrl(dialect), testClock()];
  const run = (work, more = {}) => withService({ databaseUrl, clock, ...more }, work);
  const log = new Writable({ write: (_chunk, _encoding, done) => done() });
  const create = (settings = {}) =>
    createService({ sandbox: true, clock, log, settings: { GDN_DATABASE_URL: databaseUrl, ...settings } });
  return { databaseUrl, clock, run, create };
}

onBothDatabases('after a restart', (dialect) => {
  test('a hold that was live has 10 minutes more, and one that had expired has none', async () => {
    const { clock, run } = await ledger(dialect);
    const [dead, paid, swept, voided, unpaid] = await run(
      async (s) => {
        const auths = [await s.auth(CARD, { AuthLifeSpan: '301' })];
        while (auths.length < 5) auths.push(await s.auth(CARD, HALF_AN_HOUR));
        clock.advance(2 * MINUTE);
        return auths;
      },
      { sweeper: false },
    );
    clock.advance(35 * MINUTE);
    await run(async (s) => {
      expect([await codeOf(s.commit(paid)), await codeOf(s.commit(dead))]).toEqual(['00', '01']);
      const end = '2026-03-02T18:47:00.000Z';
      await eventually(async () =>
        expect(await s.hold(unpaid)).toMatchObject({ state: 'held', expires_at: end }),
      );
      await s.void(voided);
      expect((await s.hold(voided)).state).toBe('voided');
      clock.advance(10 * MINUTE - 1);
      expect(await codeOf(s.commit(swept))).toBe('00');
      clock.advance(1);
      expect(await codeOf(s.commit(unpaid))).toBe('01');
      expect(await s.hold(unpaid)).toMatchObject({ state: 'expired', settled_at: end });
      expect(await s.rows('exceptions').orderBy('id').pluck('confirmation_id')).toEqual(
        [dead, unpaid].map((auth) => auth.ConfirmationID),
      );
      expect(await outages(s)).toMatchObject([
        { started_at: '2026-03-02T18:02:00.000Z', seconds: 2100, confirmation_id: null, expires_at: null },
      ]);
    });
  });

  test('the report has the holds that no retry can reach, counted from their own time', async () => {
    const { clock, run } = await ledger(dialect);
    const first = await run((s) => s.auth(CARD, HALF_AN_HOUR));
    clock.advance(35 * MINUTE);
    const [second, long] = await run(async (s) => {
      await eventually(async () => expect((await s.hold(first)).expires_at).toContain('18:45'));
      await s.commit(await s.auth(CARD, HALF_AN_HOUR));
      return [await s.auth(CARD, HALF_AN_HOUR), await s.auth(CARD, { AuthLifeSpan: '202' })];
    });
    clock.advance(11 * HOUR);
    await run(async (s) => {
      expect([await codeOf(s.commit(second)), await codeOf(s.commit(long))]).toEqual(['01', '00']);
      const rows = [];
      for (let after = ''; after !== null;) {
        const { body } = await s.api('GET', `/v1/reports/outages?limit=1${after && `&after=${after}`}`);
        rows.push(...body.data.map((row) => [row.seconds, row.confirmation_id]));
        after = body.next_cursor;
      }
      expect(rows).toEqual([
        [2100, null],
        [39_600, first.ConfirmationID],
        [39_600, second.ConfirmationID],
      ]);
    });
  });
});

test('a reprieved hold still counts against a limit', async () => {
  const { clock, run } = await ledger();
  const [card, fields, auth] = await run(async (s) => {
    const ProgramNumber = await s.program({ daily_count: 1 });
    const { card } = await s.account({ program_number: ProgramNumber });
    return [card, { ProgramNumber }, await s.auth(card, { ProgramNumber, ...HALF_AN_HOUR })];
  });
  clock.advance(35 * MINUTE);
  await run(
    async (s) => {
      expect(await codeOf(s.auth(card, fields))).not.toBe('00');
      expect((await s.hold(auth)).state).toBe('held');
      clock.advance(10 * MINUTE);
      expect(await codeOf(s.auth(card, fields))).toBe('00');
    },
    { sweeper: false },
  );
});

test('a void finds a reprieved hold open, though no sweeper has come by', async () => {
  const { clock, run } = await ledger();
  const auth = await run((s) => s.auth(CARD, HALF_AN_HOUR));
  clock.advance(35 * MINUTE);
  const voided = await run((s) => s.void(auth).then(() => s.hold(auth)), { sweeper: false });
  expect(voided.state).toBe('voided');
});

test('a node whose port is taken ends no outage, and one that is mounted does', async () => {
  const { databaseUrl, clock, run, create } = await ledger();
  const auth = await run((s) => s.auth(CARD, HALF_AN_HOUR));
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  clock.advance(35 * MINUTE);
  const failed = await create({ GDN_PORT: String(port), GDN_ADMIN_PORT: '0' });
  await expect(failed.listen()).rejects.toThrow('GDN_PORT');
  await failed.close();

  clock.advance(HOUR);
  const [mounted, store] = [await create(), await openStore(databaseUrl)];
  try {
    server.on('request', mounted.greenDot);
    expect(await codeOf(greenDot(`http://127.0.0.1:${port}/GDNPartnerAPI`).commit(auth))).toBe('00');
    expect(await store.rows('report_outages').pluck('seconds')).toEqual([95 * 60]);
  } finally {
    server.close().closeAllConnections();
    await Promise.all([mounted.close(), store.database.close()]);
  }
});

describeWith(['postgres'], 'on PostgreSQL', () => {
  test('there is no outage while another node is up', async () => {
    const { clock, run } = await ledger('postgres');
    await run(async (other) => {
      const auth = await run((s) => s.auth(CARD, HALF_AN_HOUR));
      clock.advance(35 * MINUTE);
      await run(async (s) => {
        await eventually(async () => expect(await outages(other)).toEqual([]));
        expect(await codeOf(s.commit(auth))).toBe('01');
      });
    });
  });

  test('a database that is out of reach is an outage, which the first commit after it sees', async () => {
    const { databaseUrl, clock } = await ledger('postgres');
    const proxy = await tcpProxy(databaseUrl);
    const s = await startService({ databaseUrl, clock, settings: { GDN_DATABASE_URL: proxy.url } });
    try {
      const auth = await s.auth(CARD, HALF_AN_HOUR);
      proxy.target = null;
      proxy.cut();
      clock.advance(35 * MINUTE);
      expect((await s.commit(auth)).faultcode).toBe('s:Server');
      proxy.target = databaseUrl;
      expect(await codeOf(s.commit(auth))).toBe('00');
      expect(await s.rows('report_outages').pluck('seconds')).toEqual([2100]);
      expect([await s.rows('exceptions'), await s.problems()]).toEqual([[], []]);
    } finally {
      await s.close();
      proxy.close();
    }
  });
});

test('a node that was suspended begins a new run before it works, and otherwise work writes no beat', async () => {
  const beats = [];
  const heartbeat = new Heartbeat(async (_at, runsSeen) => beats.push(runsSeen), testClock());
  heartbeat.isServing = true;
  const work = () => heartbeat.before(async () => [...beats]);
  expect([await work(), await work()]).toEqual([[null], [null]]);
  const wall = jest.spyOn(Date, 'now').mockReturnValue(Date.now() + MINUTE);
  expect(await work().finally(() => wall.mockRestore())).toEqual([null, null]);
});

test('a clock that is a year ahead closes no date that has not come, and prunes nothing young', () =>
  withService({}, async (s) => {
    await s.commit(await s.auth());
    const act = () => ({ at: s.clock() + 365 * DAY, actor: 'test' });
    const calendar = new Calendar('America/Los_Angeles', 24 * 60);
    await expect(
      closeBooks(s, calendar, { date: '2027-03-01', acceptOpen: true, note: 'x' }, act),
    ).rejects.toThrow('no node has run since 2026-03-02');
    const today = { date: '2026-03-02', acceptOpen: true, note: 'x' };
    await expect(closeBooks(s, calendar, today, act)).rejects.toThrow('no node has run');
    expect(await s.rows('closes')).toEqual([]);
    const options = { ageMs: 90 * DAY, dryRun: false, includeUnsent: true };
    expect((await prune(s.database, options, act)).removed.event_count).toBe(0);

    s.clock.advance(5 * DAY);
    const close = { date: '2026-03-06', accept_open: true, note: 'No file' };
    expect((await s.api('POST', '/v1/closes', close)).body.status).toBe('closed');
  }));
