import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadScenario, scenarioNames } from '../../src/simulator/load/scenario';
import { gdn, gdnOn } from '../support/cli';
import { newFile, newFolder } from '../support/environment';
import { withProxy } from '../support/proxy';
import { useService } from '../support/service';

const s = useService({ clock: Date.now });
const SHORT = '--rate 100 --duration 2 --accounts 20';
const load = async (url, flags = SHORT) => {
  const result = await gdnOn(s, `load ${url} --format json ${flags}`);
  return { ...result, report: JSON.parse(result.stdout || 'null') };
};
const verdictOf = (code, { failures, examples }) => ({ code, failures, examples });
const PASSED = { code: 0, failures: [], examples: [] };
const credited = async () =>
  (await s.rows('report_balances', { program_number: 'LOAD' })).reduce(
    (sum, row) => sum + row.posted_cents,
    0,
  );

test('seeds its accounts, plays a mix, and reports what the ledger holds', async () => {
  const file = join(newFolder(), 'report.json');
  // No call may be shed, so the rate is one that a small part of a core can serve.
  const gentle = '--rate 25 --duration 8 --accounts 20';
  const { code, stdout } = await gdnOn(s, `load ${s.url} ${gentle} --new-connections --json ${file}`);
  const report = JSON.parse(readFileSync(file, 'utf8'));
  expect(verdictOf(code, report)).toEqual(PASSED);
  expect([report.wrong_answers, report.balances_checked]).toEqual([0, 20]);
  expect(stdout).toMatch(
    /p50_ms +p99_ms +p99\.9_ms +max_ms +threshold_ms[\s\S]*Auth +approved[\s\S]*AuthCommit +approved.* 30000[\s\S]*PASSED/,
  );
  expect(report.calls).toBeGreaterThanOrEqual(200);
  expect(report.credited_cents).toBe(await credited());
});

test('a retry storm sends each commit several times, and declines are timed apart', async () => {
  const scenario = {
    rate: 40,
    seconds: 2,
    accounts: 3,
    mix: { commit: 1, decline: 1 },
    followUpMs: 0,
    outage: { seconds: 1, copies: 4 },
  };
  const { code, report } = await load(s.url, `--scenario ${newFile(JSON.stringify(scenario))}`);
  expect(verdictOf(code, report)).toEqual(PASSED);
  const [approved, declined, commits] = report.latencies;
  expect([approved.answer, declined.answer, commits.operation]).toEqual([
    'approved',
    'declined',
    'AuthCommit',
  ]);
  expect(commits.call_count).toBeGreaterThan(approved.call_count);
});

test('a stall shows in every call that was due meanwhile, and fails the run', async () => {
  let auths = 0;
  let stall = null;
  const tamper = async ({ operation, forward }) => {
    if (operation === 'Auth' && ++auths === 25) stall = sleep(5000);
    await stall;
    return forward();
  };
  const { code, report } = await withProxy(s.url, tamper, load);
  expect(code).toBe(1);
  expect(report.failures[0]).toContain('missed their threshold');
  expect(report.latencies[0].late_count).toBeGreaterThan(20);
});

test('a wrong amount and a wrong balance each fail the run', async () => {
  const wrongAmount = async ({ forward }) => (await forward()).replace('<a:Amount>', '$&1');
  expect(await withProxy(s.url, wrongAmount, load)).toMatchObject({
    code: 1,
    report: { examples: expect.arrayContaining([expect.stringContaining('amount differs')]) },
  });
  const stuckBalance = async ({ forward }) => (await forward()).replace(/(?<=<a:Balance>)[^<]*/, '5.00');
  expect(await withProxy(s.url, stuckBalance, load)).toMatchObject({
    code: 1,
    report: { examples: expect.arrayContaining([expect.stringContaining('gained $0.00')]) },
  });
});

test('sends no load to an endpoint without its accounts, nor to one beyond loopback', async () => {
  expect(await load(s.url, '--program 1000 --account 4000000000000002')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('20 Account - Invalid'),
  });
  // Were the guard missing, the command would still stop before any connection, for want of a partner code.
  expect(await gdn('load http://partner.invalid/GDNPartnerAPI')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--allow-remote'),
  });
});

test('the ready scenarios load', () => {
  expect(scenarioNames().map((name) => [name, loadScenario(name).rate > 0])).toEqual(
    ['hot-account', 'peak', 'retry-storm', 'steady'].map((name) => [name, true]),
  );
});
