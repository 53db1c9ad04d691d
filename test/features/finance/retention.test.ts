import { randomUUID } from 'node:crypto';
import { Forbidden, InvalidFields } from '../../../src';
import { prune as pruneWith } from '../../../src/features/retention/prune';
import { PAGE_ROWS } from '../../../src/features/retention/queries';
import { gdnOn } from '../../support/cli';
import { eventually, onBothDatabases, times } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { startReceiver } from '../../support/receiver';
import { DAY, HOUR, openStore, testClock, useService, withService } from '../../support/service';
import { post } from '../../support/wire';

const ada = { name: 'ada', permissions: ['admin'] };
const NOTHING = { event_count: 0, notification_count: 0, call_count: 0 };

const prune = (s, more = {}) =>
  s.service.perform(ada, { type: 'retention.prune', older_than: '90d', ...more });
const feed = (s, after = undefined, limit = 100) =>
  s.api('GET', `/v1/events?limit=${limit}${after ? `&after=${after}` : ''}`);
const typesOf = ({ body }) => body.data.map(({ type }) => type);
const typesLeft = (s) => s.rows('events').orderBy('id').pluck('type');

/** The command counts ages from when a node last ran. */
function runUntilToday(s) {
  s.clock.set(new Date().toISOString());
  return prune(s, { dry_run: true });
}

/** Writes events straight to the outbox. They are delivered, and of now, unless they say otherwise. */
async function addEvents(s, events) {
  const rows = events.map(({ type = 'old', ...more }) => ({
    event_id: randomUUID(),
    type,
    body: JSON.stringify({ type }),
    created_at: s.clock(),
    status: 'delivered',
    attempts: 1,
    last_error: null,
    ...more,
  }));
  await s.database.write(async ({ knex }) => {
    for (let at = 0; at < rows.length; at += 200) await knex('events').insert(rows.slice(at, at + 200));
  });
}

async function auditedEvents(s) {
  const rows = await s.rows('report_audit', { action: 'retention.prune', subject: 'events' });
  return rows.reduce((sum, row) => sum + JSON.parse(row.before).event_count, 0);
}

onBothDatabases('pruning', (dialect) => {
  test('changes no answer, no report of money, and no finding', () =>
    withService({ dialect, sweeper: false }, async (s) => {
      const f = financeOf(s);
      const date = f.today();
      const [paid, voided, reversed, unlisted] = [
        await s.auth(),
        await s.auth(),
        await s.auth(),
        await f.paid(),
      ];
      const calls = [paid, voided, reversed, await s.commit(paid), await s.void(voided)].map(
        (call, index) => [['Auth', 'Auth', 'Auth', 'AuthCommit', 'AuthVoid'][index], call.sent],
      );
      const commit = await s.commit(reversed);
      const early = { ...paid.sent, RequestID: randomUUID() };
      calls.push(
        ['AuthCommit', commit.sent],
        ['AuthVoid', (await s.void(commit)).sent],
        ['Auth', (await s.auth('4000000000000002')).sent],
        ['Auth', { ...paid.sent, Amount: '21' }],
        ['AuthVoid', (await s.void({ sent: early }, { Amount: '5' })).sent],
        ['Auth', early],
        ['AuthCommit', (await s.commit(paid, { OriginalConfirmationID: 'UNKNOWN' })).sent],
      );
      const answers = async () => {
        const all = [];
        for (const [operation, sent] of calls) {
          const { ResponseCode, ResponseText, ConfirmationID } = await s.call(operation, sent);
          all.push({ ResponseCode, ResponseText, ConfirmationID });
        }
        return all;
      };
      await answers();
      s.clock.advance(91 * DAY);
      const answered = await answers();
      expect(new Set(answered.map((each) => each.ResponseCode)).size).toBeGreaterThan(2);

      const names = [
        'entries',
        'holds',
        'settlement',
        'trial-balance',
        'declines',
        'differences',
        'proof',
        'exceptions',
      ];
      const figures = async () => ({
        reports: await Promise.all(
          names.map((name) => f.report(name).then((rows) => rows.map(JSON.stringify))),
        ),
        findings: (await f.settle([[paid, '25']], { date, dryRun: true })).findings,
      });
      const before = await figures();
      expect(before.findings.length).toBeGreaterThan(1);

      const dry = await prune(s, { include_unsent: true, dry_run: true });
      expect(await s.rows('report_audit', { action: 'retention.prune' })).toEqual([]);
      expect(await prune(s, { include_unsent: true })).toEqual({ ...dry, dry_run: false });
      expect(dry.removed.call_count).toBe(7);
      expect((await prune(s, { include_unsent: true })).removed).toEqual(NOTHING);

      expect(await figures()).toEqual(before);
      expect(await answers()).toEqual(answered);
      expect(await s.hold(unlisted)).toMatchObject({ state: 'committed' });
    }));

  test('keeps the newest call', () =>
    withService({ dialect }, async (s) => {
      const auth = await s.auth();
      const commit = await s.commit(auth);
      await s.call('AuthCommit', commit.sent);
      s.clock.advance(-HOUR);
      await s.call('AuthCommit', commit.sent);
      await s.replay(auth);
      s.clock.advance(91 * DAY);
      expect(await prune(s)).toMatchObject({ removed: { call_count: 2 }, kept: { needed_row_count: 1 } });
      await s.auth();
      expect(await s.rows('calls').orderBy('id').pluck('id')).toEqual([1, 2, 5, 6]);
    }));

  test('removes a delivered notification, and does not announce it again', async () => {
    const receiver = await startReceiver();
    await withService(
      { dialect, settings: { ...receiver.settings, GDN_INBOX_API_KEY: 'key' } },
      async (s) => {
        const body = JSON.stringify({
          accounts: [{ events: [{ eventIdentifier: 'e-1', eventType: 'userUpdate' }] }],
        });
        const notify = async () =>
          (await post(new URL('/webhooks', s.url).href, body, { headers: { 'x-api-key': 'key' } })).xml;
        expect(await notify()).toContain('Stored 1 new');
        await s.commit(await s.auth());
        await eventually(async () => expect(await s.rows('events', { status: 'delivered' })).toHaveLength(3));
        s.clock.advance(91 * DAY);
        expect((await prune(s)).removed).toEqual({ ...NOTHING, event_count: 1, notification_count: 1 });
        expect(await notify()).toContain('Stored 0 new');
        expect(await typesLeft(s)).toEqual(['transaction.completed']);
      },
    ).finally(receiver.close);
  });

  test('keeps what was not delivered, says why, and still feeds it to a new reader', () =>
    withService({ dialect }, async (s) => {
      await addEvents(s, [
        { type: 'failed', status: 'failed' },
        { type: 'retrying', status: 'pending' },
        { type: 'replayed', status: 'pending', attempts: 0, last_error: 'HTTP 500' },
        { type: 'unsent', status: 'pending', attempts: 0 },
        { type: 'future', created_at: s.clock() + 900 * DAY },
        {},
        { type: 'young', created_at: s.clock() + 2 * DAY },
        { type: 'misdated' },
        { type: 'newest' },
      ]);
      await feed(s);
      s.clock.advance(91 * DAY);
      expect(await prune(s)).toMatchObject({
        removed: { event_count: 1 },
        kept: {
          failed_event_count: 1,
          retrying_event_count: 2,
          unsent_event_count: 1,
          future_event_count: 1,
        },
      });
      const amongKept = (await feed(s, undefined, 1)).body.next_cursor;
      expect(typesOf(await feed(s, amongKept, 1))).toEqual(['retrying']);
      expect((await prune(s, { include_unsent: true })).removed.event_count).toBe(1);
      expect((await feed(s, amongKept)).status).toBe(410);

      const seen = [];
      for (let page = await feed(s, undefined, 1); page.body.data.length > 0;) {
        seen.push(...typesOf(page));
        page = await feed(s, page.body.next_cursor, 1);
      }
      expect(seen).toEqual(['failed', 'retrying', 'replayed', 'future', 'young', 'misdated', 'newest']);
    }));

  test('refuses a cursor that has missed an event, and takes one at the pruned point', () =>
    withService({ dialect, clock: testClock('2020-03-02T18:00:00Z') }, async (s) => {
      const start = (await feed(s)).body.next_cursor;
      await addEvents(s, [{}, {}, { type: 'newest' }]);
      const [early, point, newest] = (await feed(s)).body.data.map(({ cursor }) => cursor);
      await runUntilToday(s);
      const { stdout } = await gdnOn(s, 'prune --older-than 90d --format json');
      expect(JSON.parse(stdout)).toMatchObject({
        removed: { event_count: 2 },
        kept: { needed_row_count: 1 },
      });

      for (const cursor of [start, early])
        expect((await feed(s, cursor)).body).toMatchObject({
          status: 410,
          detail: expect.stringContaining('pruned'),
        });
      expect(await gdnOn(s, `events feed --after ${early}`)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('have been pruned, up to 2020-03-02'),
      });
      expect((await feed(s, '2.00000000')).status).toBe(410);
      expect([typesOf(await feed(s, point)), typesOf(await feed(s))]).toEqual([['newest'], ['newest']]);
      await s.auth();
      expect(typesOf(await feed(s, newest))).toEqual(['transaction.pended']);

      const replay = (since) => s.api('POST', '/v1/events/replay', { since });
      expect((await replay('2020-03-01T00:00:00Z')).body.detail).toContain('pruned');
      expect((await replay('2020-03-03T00:00:00Z')).status).toBe(200);
    }));

  test('refuses the cursor of a reader who stopped before the pruned events were written', () =>
    withService({ dialect }, async (s) => {
      await addEvents(s, [{}]);
      const stopped = (await feed(s)).body.next_cursor;
      await addEvents(s, [{}, {}, { type: 'newest' }]);
      s.clock.advance(91 * DAY);
      await prune(s);
      expect((await feed(s, stopped)).status).toBe(410);
      const again = await feed(s);
      expect(typesOf(again)).toEqual(['newest']);
      expect((await feed(s, again.body.next_cursor)).body.data).toEqual([]);
    }));

  test('can be cut off, and finished by two nodes at once beside deposits', () =>
    withService({ dialect }, async (s) => {
      const total = 5 * PAGE_ROWS;
      await addEvents(
        s,
        times(total, () => ({})),
      );
      s.clock.advance(91 * DAY);
      await s.auth();
      const options = { ageMs: 90 * DAY, dryRun: false, includeUnsent: false };
      const act = () => ({ at: s.clock(), actor: 'ada' });

      let writes = 0;
      const dying = {
        ...s.database,
        write: (work) =>
          s.database.write(async (transaction) => {
            const result = await work(transaction);
            if (++writes === 2) throw new Error('cut off');
            return result;
          }),
      };
      await expect(pruneWith(dying, options, act)).rejects.toThrow('cut off');
      expect([await auditedEvents(s), (await typesLeft(s)).length]).toEqual([
        PAGE_ROWS,
        total - PAGE_ROWS + 1,
      ]);

      const other = await openStore(s.databaseUrl);
      const [one, two, ...commits] = await Promise.all([
        prune(s),
        dialect === 'postgres' ? pruneWith(other.database, options, act) : prune(s),
        ...times(10, async () => s.commit(await s.auth())),
      ]).finally(() => other.database.close());
      expect(commits.map((commit) => commit.ResponseCode)).toEqual(times(10, () => '00'));
      expect(one.removed.event_count + two.removed.event_count).toBe(total - PAGE_ROWS);
      expect(await auditedEvents(s)).toBe(total);
      expect((await feed(s)).body.data).toHaveLength(21);
    }));
});

describe('asking to prune', () => {
  const s = useService({ clock: testClock('2020-03-02T18:00:00Z') });

  test.each(['10h', '0d', '90', '-1d', '1.5d', '90 days', '', 90, undefined])('refuses the age %p', (age) =>
    expect(prune(s, { older_than: age })).rejects.toBeInstanceOf(InvalidFields),
  );

  test('needs the admin permission', () =>
    expect(
      s.service.perform(
        { name: 'eve', permissions: ['read'] },
        { type: 'retention.prune', older_than: '90d' },
      ),
    ).rejects.toBeInstanceOf(Forbidden));

  test('works by the API and the command line, which say what is wrong or kept', async () => {
    await s.commit(await s.auth());
    expect((await s.api('POST', '/v1/prune', { older_than: '11h' })).body).toMatchObject({
      removed: NOTHING,
    });
    expect((await s.api('POST', '/v1/prune', { older_than: '1h' })).status).toBe(422);
    expect(await gdnOn(s, 'prune --older-than 9h')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--older-than must be more than 10h'),
    });
    await runUntilToday(s);
    expect((await gdnOn(s, 'prune --older-than 90d')).stdout).toMatch(
      /^Removed 0 events.*\nKept 2 events: .*--include-unsent\n$/,
    );
  });
});
