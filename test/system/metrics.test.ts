import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { certificate } from '../support/certificates';
import { run, serve } from '../support/cli';
import {
  describeWith,
  eventually,
  newDatabaseUrl,
  newFile,
  onBothDatabases,
  ROOT,
} from '../support/environment';
import { financeOf } from '../support/finance';
import { runSql } from '../support/locks';
import { readGauges } from '../../src/surfaces/http/gauges';
import { createMetrics } from '../../src/platform/telemetry/metrics';
import { DAY, withService } from '../support/service';
import { CARD, deposit, envelope, post } from '../support/wire';

const RULES = parse(readFileSync(join(ROOT, 'deploy/alerts.yml'), 'utf8')).groups[0].rules;
const linesOf = async (s) => (await s.metrics()).split('\n');

describeWith(['promtool'], 'the metrics', () => {
  test('pass promtool, count what happened, and take no label from a request', () =>
    withService({}, async (s) => {
      await s.commit(await s.auth(), { OriginalConfirmationID: 'unknown' });
      await s.auth(CARD, { Amount: '5000' });
      await s.call('AuthCommit', { Authentication: undefined, RequestID: 'label-me' });
      await post(s.url, envelope('AuthCommit', deposit()).slice(0, -20));
      await post(new URL('/label-me', s.url).href, '');
      const metrics = await s.metrics();
      expect(await run('sh', ['-c', 'promtool check metrics < "$0"', newFile(metrics)])).toMatchObject({
        code: 0,
      });
      expect(metrics.split('\n')).toEqual(
        expect.arrayContaining([
          'gdn_open_holds 1',
          'gdn_open_exceptions 1',
          'gdn_queue_depth 0',
          'gdn_failed_credentials_total{operation="AuthCommit"} 1',
          'gdn_failed_credentials_total{operation="AuthVoid"} 0',
          'gdn_calls_total{operation="AuthCommit",outcome="bad_request"} 1',
          'gdn_auth_answers_total{result="approved"} 1',
          'gdn_auth_answers_total{result="declined"} 1',
          'gdn_wrong_path_total 1',
        ]),
      );
      expect(metrics + s.logText()).not.toContain('/label-me');
      expect(metrics).not.toContain('label-me');
    }));
});

test('a new node has every metric that an alert uses, and each such counter is at 0', () =>
  withService({}, async (s) => {
    const lines = await linesOf(s);
    const selectors = RULES.flatMap((rule) => [...rule.expr.matchAll(/(gdn_\w+)(?:\{(.*?)\})?/g)]);
    for (const [, name, matchers = ''] of selectors) {
      if (!/_(total|count|bucket)$/.test(name)) {
        expect(lines).toContain(`# TYPE ${name} gauge`);
        continue;
      }
      const samples = lines
        .filter((line) => line.split(/[ {]/)[0] === name && line.endsWith(' 0'))
        .join('\n');
      expect(samples).toContain(name);
      for (const [, label, values] of matchers.matchAll(/(\w+)=~?"(.*?)"/g))
        for (const value of values.split('|')) expect(samples).toContain(`${label}="${value}"`);
    }
  }));

onBothDatabases('the gauges', (dialect) => {
  test('give the age of the last settlement file, once there is one', () =>
    withService({ dialect }, async (s) => {
      const finance = financeOf(s);
      s.clock.advance(9 * DAY);
      expect(await linesOf(s)).toContain('gdn_settlement_file_age_seconds 0');
      for (const days of [5, 1]) {
        await finance.settle([[await finance.paid(), '20.00']], { date: finance.today() });
        s.clock.advance(days * DAY);
        expect(await linesOf(s)).toContain(`gdn_settlement_file_age_seconds ${days * 86_400}`);
      }
    }));

  test('read only a part of a backlog, and still find its oldest event', () =>
    withService({ dialect }, async (s) => {
      const metrics = createMetrics();
      const read = async (gauge) => {
        await readGauges({ database: s.database, metrics, clock: () => 100_000, deliversEvents: true });
        return (await metrics[gauge].get()).values[0].value;
      };
      const add = (status) =>
        `with recursive n(i) as (select 1 union all select i + 1 from n where i < 12000)
        insert into events (event_id, type, body, created_at, status, next_attempt_at)
        select 'e' || i, 't', '{}', i * 1000, '${status}', i from n order by i`;
      expect(await read('oldestEvent')).toBe(0);
      await runSql(s.databaseUrl, add('failed'), add('pending'));
      expect(await read('failedEvents')).toBe(10_000);
      // Most overdue, never tried, and put off for longest.
      for (const next of [1, 0, 99_999]) {
        await runSql(s.databaseUrl, `update events set next_attempt_at = ${next} where event_id = 'e1'`);
        expect(await read('oldestEvent')).toBe(99);
      }
    }));
});

describeWith(['openssl'], "the certificates' ends", () => {
  test('are those in use, also after SIGHUP with good files and with bad ones', async () => {
    const files = Object.fromEntries(
      ['listener', 'admin_listener', 'client_ca', 'signing'].map((use) => [use, certificate(use)]),
    );
    const renew = ({ keyPath, certPath }, days) => {
      const subject = ['-subj', '/CN=renewed', '-addext', 'subjectAltName=IP:127.0.0.1'];
      execFileSync('openssl', [
        'req',
        '-x509',
        '-key',
        keyPath,
        '-days',
        `${days}`,
        '-out',
        certPath,
        ...subject,
      ]);
    };
    const onDisk = () =>
      Object.entries(files).map(([use, { certPath }]) => {
        const end = Date.parse(new X509Certificate(readFileSync(certPath)).validTo) / 1000;
        return `gdn_certificate_end_timestamp_seconds{certificate="${use}"} ${end}`;
      });
    const node = await serve({
      GDN_DATABASE_URL: await newDatabaseUrl(),
      GDN_TLS_CERT: files.listener.certPath,
      GDN_TLS_KEY: files.listener.keyPath,
      GDN_ADMIN_TLS_CERT: files.admin_listener.certPath,
      GDN_ADMIN_TLS_KEY: files.admin_listener.keyPath,
      GDN_TLS_CLIENT_CA: files.client_ca.certPath,
      GDN_WSS_CERT: files.signing.certPath,
    });
    const expectEnds = async (ends) => {
      const ca = readFileSync(files.admin_listener.certPath);
      const { xml } = await post(`${node.adminUrl}/metrics`, undefined, { method: 'GET', ca });
      expect(xml.split('\n')).toEqual(expect.arrayContaining(ends));
    };
    try {
      await expectEnds(onDisk());
      Object.values(files).forEach((file, index) => renew(file, 30 + index));
      const renewed = onDisk();
      // A second certificate that ends later does not hide the first.
      const pinned = readFileSync(files.signing.certPath, 'utf8');
      writeFileSync(
        files.signing.certPath,
        (renew(files.signing, 300), readFileSync(files.signing.certPath) + pinned),
      );
      node.child.kill('SIGHUP');
      await eventually(() => expectEnds(renewed));

      renew({ ...files.listener, keyPath: files.signing.keyPath }, 400);
      node.child.kill('SIGHUP');
      await eventually(() => expect(node.output.stderr).toContain('reloading certificates failed'));
      await expectEnds(renewed);
    } finally {
      await node.stop();
    }
  });
});
