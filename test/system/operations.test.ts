import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'yaml';
import { REPORT_NAMES } from '../support/reports';
import { run, serve } from '../support/cli';
import { eventually, newDatabaseUrl, onBothDatabases, ROOT } from '../support/environment';
import { lockLedger } from '../support/locks';
import { testClock, withService } from '../support/service';
import { CARD, deposit } from '../support/wire';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

onBothDatabases('SIGTERM', (dialect) => {
  test('stops taking calls, finishes the one in flight, and exits 0', async () => {
    const node = await serve({ GDN_DATABASE_URL: await newDatabaseUrl(dialect) });
    const isHealthy = async () =>
      (
        await run(process.execPath, [join(ROOT, 'deploy/healthcheck.js')], {
          env: { GDN_ADMIN_PORT: new URL(node.adminUrl).port },
        })
      ).code === 0;
    const auth = await node.auth();
    expect(await isHealthy()).toBe(true);
    const unlock = await lockLedger(node.databaseUrl);
    const commit = node.commit(auth);
    await sleep(500);
    // However slow the node is, it has read the commit by the time that it answers a later call.
    await node.ping();

    const stopped = node.stop();
    await eventually(() => expect(node.ping()).rejects.toMatchObject({ code: 'ECONNREFUSED' }));
    expect(await isHealthy()).toBe(false);
    await unlock();
    expect(await commit).toMatchObject({ ResponseCode: '00', Balance: '20.00' });
    expect(await stopped).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('"outcome":"committed"'),
    });
  });
});

test('the Compose file gives each node the settings in .env', () => {
  const { node1, node2 } = parse(read('compose.yaml'), { merge: true }).services;
  expect([node1.env_file[0].path, node2.env_file[0].path]).toEqual(['.env', '.env']);
});

test('the ledger of release 0.1 opens whole, and carries on', async () => {
  const databaseUrl = await newDatabaseUrl();
  copyFileSync(join(ROOT, 'test/fixtures/ledger-0.1.db'), databaseUrl);
  const { reports, events, held, committed } = JSON.parse(read('test/fixtures/ledger-0.1.json'));

  await withService({ databaseUrl, clock: testClock('2026-03-03T06:00:00Z'), sweeper: false }, async (s) => {
    // An open exception is advised by today's rules.
    for (const row of reports.exceptions)
      if (row.status === 'open') row.advice = expect.stringMatching(/dismiss/i);
    for (const [name, rows] of Object.entries(reports))
      expect((await s.api('GET', `/v1/reports/${name}?limit=1000`)).body.data).toMatchObject(rows);
    expect(Object.keys(reports).every((name) => REPORT_NAMES.includes(name))).toBe(true);
    expect((await s.api('GET', '/v1/events')).body.data).toEqual(events);

    expect(await s.commit(committed.auth)).toMatchObject({
      ConfirmationID: committed.confirmationId,
      Customer: { FirstName: 'Zoë', SSN: '078051120' },
    });
    expect((await s.replay(held)).ConfirmationID).toBe(held.ConfirmationID);
    expect((await s.commit(held)).ResponseCode).toBe('00');
    expect((await s.call('Auth', deposit(CARD, { RequestID: 'voided-early' }))).ResponseText).toContain(
      'voided',
    );
  });
});
