import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'yaml';
import { SETTING_NAMES } from '../../src/config';
import { REPORT_NAMES } from '../../src/finance/reports';
import { run, serve } from '../support/cli';
import {
  describeWith,
  eventually,
  newDatabaseUrl,
  newFile,
  onBothDatabases,
  ROOT,
} from '../support/environment';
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

describeWith(['promtool'], 'monitoring', () => {
  const rules = parse(read('deploy/alerts.yml')).groups[0].rules;

  test('the metrics pass promtool, have bounded labels, and include all that the alerts use', () =>
    withService({}, async (s) => {
      await s.commit(await s.auth(), { OriginalConfirmationID: 'unknown' });
      await s.call('AuthCommit', { Authentication: undefined, RequestID: 'label-me' });
      const metrics = await s.metrics();
      expect(await run('sh', ['-c', 'promtool check metrics < "$0"', newFile(metrics)])).toMatchObject({
        code: 0,
      });
      for (const line of [
        'gdn_open_holds 1',
        'gdn_open_exceptions 1',
        'gdn_queue_depth 0',
        'gdn_failed_credentials_total{operation="AuthCommit"} 1',
        'gdn_failed_credentials_total{operation="AuthVoid"} 0',
      ])
        expect(metrics).toContain(line);
      expect(metrics).not.toContain('label-me');
      for (const name of rules.flatMap((rule) => rule.expr.match(/gdn_\w+/g) ?? []))
        expect(metrics).toMatch(new RegExp(`^${name}[ {]`, 'm'));
    }));

  test('the rules pass promtool, one wrong password on a commit fires an alert, and each alert is in the manual', async () => {
    const file = join(ROOT, 'deploy/alerts.yml');
    const alertname = 'GdnWrongCredentialsOnCommit';
    const firing = [
      {
        exp_labels: { severity: 'page' },
        exp_annotations: rules.find((rule) => rule.alert === alertname).annotations,
      },
    ];
    const input_series = [
      { series: 'gdn_failed_credentials_total{operation="AuthCommit"}', values: '0 0 0 1+0x30' },
    ];
    const alert_rule_test = [
      ['2m', []],
      ['4m', firing],
      ['20m', []],
    ].map(([eval_time, exp_alerts]) => ({ eval_time, alertname, exp_alerts }));
    expect(await run('promtool', ['check', 'rules', file])).toMatchObject({ code: 0 });
    expect(
      await run('promtool', [
        'test',
        'rules',
        newFile(
          JSON.stringify({ rule_files: [file], tests: [{ interval: '1m', input_series, alert_rule_test }] }),
        ),
      ]),
    ).toMatchObject({ code: 0 });
    for (const { alert } of rules) expect(read('docs/operations.md')).toContain(alert);
  });
});

test('every setting is in the manual, and the Compose file uses only real ones', () => {
  for (const name of SETTING_NAMES) expect(read('docs/settings.md')).toContain(`\`${name}\``);
  const { node1, node2 } = parse(read('compose.yaml'), { merge: true }).services;
  for (const node of [node1, node2])
    expect(SETTING_NAMES).toEqual(expect.arrayContaining(Object.keys(node.environment)));
});

test('the ledger of release 0.1 opens whole, and carries on', async () => {
  const databaseUrl = await newDatabaseUrl();
  copyFileSync(join(ROOT, 'test/fixtures/ledger-0.1.db'), databaseUrl);
  const { reports, events, held, committed } = JSON.parse(read('test/fixtures/ledger-0.1.json'));

  await withService({ databaseUrl, clock: testClock('2026-03-03T06:00:00Z'), sweeper: false }, async (s) => {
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
