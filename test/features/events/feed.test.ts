import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { gdnOn } from '../../support/cli';
import {
  aFewAtOnce,
  describeWith,
  eventually,
  newFolder,
  onBothDatabases,
  times,
} from '../../support/environment';
import { outsider, runSql } from '../../support/locks';
import { useService, withService } from '../../support/service';
import { post } from '../../support/wire';

function reader(s) {
  let cursor;
  return async (limit = 100) => {
    const { body } = await s.api('GET', `/v1/events?limit=${limit}${cursor ? `&after=${cursor}` : ''}`);
    cursor = body.next_cursor;
    return body.data;
  };
}

onBothDatabases('the feed', (dialect) => {
  test('gives each reader every event once, in one order, while deposits go on', () =>
    // So many deposits would raise an alert, whose event comes whenever the monitor next runs.
    withService({ dialect, settings: { GDN_MONITOR_RULES: 'off' } }, async (s) => {
      const readers = times(2, () => ({ read: reader(s), seen: [] }));
      expect(await readers[0].read()).toEqual([]);
      const deposits = aFewAtOnce(30, async () => s.commit(await s.auth()));
      await Promise.all(
        readers.map(async ({ read, seen }) => {
          while (seen.length < 60) seen.push(...(await read(7)).map((event) => event.id));
        }),
      );
      await deposits;
      expect(readers[0].seen).toEqual(readers[1].seen);
      expect(readers[0].seen.toSorted()).toEqual((await s.rows('events').pluck('event_id')).sort());
    }));
});

describeWith(['postgres'], 'on PostgreSQL', () => {
  test('a reader does not miss an event whose transaction commits after a later one', () =>
    withService({ dialect: 'postgres' }, async (s) => {
      const read = reader(s);
      const slow = await outsider(s.databaseUrl);
      await slow.run(
        `begin; insert into events (event_id, type, body, created_at) values ('${randomUUID()}', 'slow', '{"type": "slow"}', 0)`,
      );
      await s.auth();
      expect(await read()).toMatchObject([{ type: 'transaction.pended' }]);
      await slow.run('commit');
      await slow.close();
      expect(await s.rows('events').orderBy('id').pluck('type')).toEqual(['slow', 'transaction.pended']);
      expect([await read(), await read()]).toMatchObject([[{ type: 'slow' }], []]);
    }));
});

test('a backup of a live ledger restores, and a cursor from after it is refused', () =>
  withService({}, async (s) => {
    const copy = join(newFolder(), 'copy.db');
    const auth = await s.auth();
    const cursorOf = async () => (await s.api('GET', '/v1/events')).body.next_cursor;
    const early = await cursorOf();
    expect(await gdnOn(s, `backup ${copy}`)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('1 hold'),
    });
    expect(await gdnOn(s, `backup ${copy}`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('already exists'),
    });
    await s.auth();
    const late = await cursorOf();

    await withService({ databaseUrl: copy }, async (restored) => {
      const statusAfter = async (cursor) => (await restored.api('GET', `/v1/events?after=${cursor}`)).status;
      expect(await statusAfter(late)).toBe(410);
      expect(await restored.commit(auth)).toMatchObject({ Balance: '20.00', Customer: auth.Customer });
      expect([await statusAfter(late), await statusAfter(early)]).toEqual([410, 200]);
    });
  }));

onBothDatabases("Green Dot's notifications", (dialect) => {
  const s = useService({ dialect, settings: { GDN_INBOX_API_KEY: 'key' } });
  const notify = async (body, headers = { 'x-api-key': 'key' }) => {
    const reply = await post(
      new URL('/webhooks', s.url).href,
      typeof body === 'string' ? body : JSON.stringify(body),
      { headers: { 'Content-Type': 'application/json', 'x-GD-RequestId': 'r-1', ...headers } },
    );
    expect(reply.headers['x-gd-requestid']).toBe('r-1');
    return [reply.status, JSON.parse(reply.xml).responseDetails[0].subCode];
  };
  const event = (eventIdentifier, more = {}) => ({
    eventIdentifier,
    eventType: 'userUpdate',
    eventDateTime: '2026-03-02T18:00:00.000Z',
    ...more,
  });
  const of = (...events) => ({ accounts: [{ accountIdentifier: 'a-1', events }] });

  test('are kept once each, encrypted, passed on, and move no money', async () => {
    const body = of(
      event('e-1', { lastName: 'Lovelace' }),
      event('e-2', { eventType: 'brandNew', transactionAmount: 15.81 }),
      event('e-1'),
    );
    expect(await Promise.all(times(4, () => notify(body)))).toEqual(times(4, () => [200, 0]));
    expect(await reader(s)()).toMatchObject([
      {
        type: 'greendot.userUpdate',
        data: [{ payload: { accountIdentifier: 'a-1', eventIdentifier: 'e-1', lastName: 'Lovelace' } }],
      },
      { type: 'greendot.brandNew', data: [{ payload: { transactionAmount: 15.81 } }] },
    ]);
    expect(JSON.stringify(await s.rows('events'))).not.toContain('Lovelace');
    expect(await s.rows('entries')).toEqual([]);
  });

  test('are kept once, in whatever letter case a UUID comes or is on record', async () => {
    const [fresh, stored] = ['aa', 'bb'].map((start) => `${start}c7680f-8e0e-44ad-a7c3-f73cb95c8a08`);
    await runSql(
      s.databaseUrl,
      `insert into inbox (event_identifier, received_at) values ('${stored.toUpperCase()}', 0)`,
    );
    const before = (await s.rows('events')).length;
    for (const id of [fresh.toUpperCase(), fresh, stored, stored.toUpperCase(), 'case', 'CASE'])
      expect(await notify(of(event(id)))).toEqual([200, 0]);
    expect(await s.rows('events')).toHaveLength(before + 3);
  });

  test.each([
    ['{', 100],
    ['[]', 100],
    [{}, 300],
    [of(event(undefined)), 300],
    [{ accounts: [{ events: null }] }, 300],
    [of(event('e-3', { eventType: 'x'.repeat(201) })), 200],
    [{ accounts: 'none' }, 350],
    [of(event('e-3', { eventType: 'a\0b' })), 700],
  ])('that are malformed (%j) get 400 with sub-code %i, and nothing is kept', async (body, subCode) => {
    expect(await notify(body)).toEqual([400, subCode]);
    expect(await s.rows('inbox', { event_identifier: 'e-3' })).toEqual([]);
  });

  test('lose only the accounts and events that are bad, and the log says which', async () => {
    const accounts = [
      of(event('e-6')).accounts[0],
      { events: null },
      7,
      of(event(5), event('e-7')).accounts[0],
    ];
    expect(await notify({ accounts })).toEqual([200, 0]);
    expect(await s.rows('inbox').pluck('event_identifier')).toEqual(expect.arrayContaining(['e-6', 'e-7']));
    await eventually(() =>
      expect(s.logLines().find((line) => line.extent === 'part').cause).toBe(
        'Skipped 3: accounts.1.events is missing; accounts.2 must be of type object; accounts.3.events.0.eventIdentifier must be of type string',
      ),
    );
    expect(await s.metrics()).toContain('gdn_notifications_lost_total{extent="part"} 1');
  });

  test('need the key', async () => {
    for (const headers of [{}, { 'x-api-key': 'wrong' }, { Authorization: 'Bearer key' }])
      expect((await notify(of(event('e-4')), headers))[0]).toBe(401);
  });

  test('get 5xx when they cannot be stored, and are kept when they come again', async () => {
    await runSql(s.databaseUrl, 'alter table events rename to away');
    expect((await notify(of(event('e-5'))))[0]).toBe(500);
    await runSql(s.databaseUrl, 'alter table away rename to events');
    expect(await notify(of(event('e-5')))).toEqual([200, 0]);
    expect((await reader(s)()).at(-1).data[0].payload.eventIdentifier).toBe('e-5');
  });
});
