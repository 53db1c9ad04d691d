import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { run } from '../support/cli';
import { describeWith, newFile, ROOT } from '../support/environment';

const FILE = join(ROOT, 'deploy/alerts.yml');
const RULES = parse(readFileSync(FILE, 'utf8')).groups.flatMap((group) => group.rules);
const DAY = 86_400;

const calls = (operation, outcome) => `gdn_calls_total{operation="${operation}",outcome="${outcome}"}`;
const answers = (approved, declined) => ({
  'gdn_auth_answers_total{result="approved"}': approved,
  'gdn_auth_answers_total{result="declined"}': declined,
});
const durations = (quick, all) =>
  Object.fromEntries(
    Object.entries({ 0.5: quick, 4: all, '+Inf': all }).map(([le, values]) => [
      `gdn_call_duration_seconds_bucket{operation="Auth",le="${le}"}`,
      values,
    ]),
  );
const ONCE = '0 0 0 1+0x90';
const onceOnly = (series, labels = {}) => ({
  series: { [series]: ONCE },
  quiet: ['2m', '80m'],
  firing: ['5m'],
  labels,
});
const keepsOn = (series, labels = {}) => [
  { series: { [series]: '0+1x20 20+0x20' }, quiet: ['4m', '35m'], firing: ['15m'], labels },
  { series: { [series]: ONCE }, quiet: ['4m', '10m'] },
];
const zeroForAWhile = (series) => ({
  series: { [series]: '1 0 1 0 0 0 1' },
  quiet: ['1m', '2m', '6m'],
  firing: ['5m'],
});
// Renewed after two hours, of which the first is outside the limit.
const endsIn = (days) => ({
  series: {
    'gdn_certificate_end_timestamp_seconds{certificate="signing"}': `${days * DAY + 3600}+0x120 ${90 * DAY}+0x10`,
  },
  quiet: ['59m', '125m'],
  firing: ['62m'],
  labels: { certificate: 'signing' },
});

/** Each series has a sample a minute. */
const CASES = {
  GdnDown: [
    { ...zeroForAWhile('up{job="gdn-endpoint"}'), labels: { job: 'gdn-endpoint' } },
    { series: {}, firing: ['2m'], labels: { job: 'gdn-endpoint' } },
  ],
  GdnDatabaseDown: [zeroForAWhile('gdn_database_up')],
  GdnDatabaseNotWritable: [zeroForAWhile('gdn_database_writable')],
  GdnJobStalled: [
    {
      series: {
        'gdn_job_stalled{task="sweep"}': '0 1 0 1 stale 1 1 0',
        'gdn_job_stalled{task="delivery"}': '0+0x7',
      },
      quiet: ['1m', '4m', '7m'],
      firing: ['5m'],
      labels: { task: 'sweep' },
    },
  ],
  GdnWrongCredentialsOnCommit: [
    onceOnly('gdn_failed_credentials_total{operation="AuthCommit"}'),
    onceOnly('gdn_failed_credentials_total{operation="AuthVoid"}'),
  ],
  GdnWrongCredentialsOnAuth: keepsOn('gdn_failed_credentials_total{operation="Auth"}'),
  GdnGuardRefusals: keepsOn('gdn_guard_refusals_total{guard="address"}', { guard: 'address' }),
  GdnUnreadableCommits: [
    onceOnly(calls('AuthCommit', 'bad_request')),
    onceOnly(calls('AuthVoid', 'bad_request')),
    { series: { [calls('Auth', 'bad_request')]: ONCE }, quiet: ['5m'] },
  ],
  GdnUnreadableCalls: [...keepsOn(calls('Auth', 'bad_request')), ...keepsOn(calls('unknown', 'too_large'))],
  GdnWrongPath: keepsOn('gdn_wrong_path_total'),
  GdnNoTraffic: [
    {
      series: { 'gdn_call_duration_seconds_count{operation="Auth"}': '0+1x10 10+0x130 11+0x5' },
      quiet: ['10m', '100m', '145m'],
      firing: ['135m'],
    },
    { series: { 'gdn_call_duration_seconds_count{operation="Auth"}': '0+0x70' }, firing: ['65m'] },
  ],
  GdnDeclinesJumped: [
    { series: answers('0+9x120 1082+2x30', '0+1x120 128+8x30'), quiet: ['120m'], firing: ['140m'] },
    // No Auths before; a share that is always high; too few to tell.
    { series: answers('0+0x150', '0+0x120 5+5x30'), quiet: ['120m'], firing: ['130m'] },
    { series: answers('0+5x150', '0+5x150'), quiet: ['140m'] },
    { series: answers('0+0x150', '0+0x120 3+0x30'), quiet: ['130m'] },
  ],
  GdnBodiesEvicted: [onceOnly('gdn_bodies_evicted_total')],
  GdnNotificationsLost: [onceOnly('gdn_notifications_lost_total{extent="part"}')],
  GdnFaults: [
    ...['store_failed', 'internal_error', 'partner_failed', 'overloaded'].map((outcome) =>
      onceOnly(calls('Auth', outcome), { outcome }),
    ),
    { series: { [calls('Auth', 'approved')]: '0+9x10' }, quiet: ['5m'] },
  ],
  GdnDeadlineMisses: [onceOnly('gdn_deadline_misses_total{operation="Auth"}', { operation: 'Auth' })],
  GdnSlowAuth: [
    { series: durations('0+90x20', '0+100x20'), quiet: ['3m'], firing: ['10m'] },
    { series: durations('0+999x20', '0+1000x20'), quiet: ['10m'] },
  ],
  GdnStandingIn: [onceOnly('gdn_stand_ins_total')],
  GdnRestoreUnconfirmed: [
    { series: { gdn_unconfirmed_restores: '0 1 stale 1 0' }, quiet: ['0m', '4m'], firing: ['1m', '2m'] },
  ],
  GdnOverdue: [
    {
      series: { 'gdn_overdue{kind="payment"}': '0 1 stale 1 0' },
      quiet: ['0m', '4m'],
      firing: ['1m', '2m'],
      labels: { kind: 'payment' },
    },
  ],
  GdnFilesWaiting: [
    { series: { gdn_waiting_files: '0 1 stale 1 0' }, quiet: ['0m', '4m'], firing: ['1m', '2m'] },
  ],
  GdnSourceFailing: [
    { series: { gdn_failing_sources: '1+0x30 0 1+0x70 0' }, quiet: ['30m', '80m'], firing: ['95m'] },
  ],
  GdnEventsDelayed: [
    {
      series: { gdn_undelivered_event_age_seconds: '0+60x17 stale 0' },
      quiet: ['15m', '19m'],
      firing: ['16m', '18m'],
    },
  ],
  GdnEventsFailed: [
    { series: { gdn_failed_events: '0 1 stale 1 0' }, quiet: ['0m', '4m'], firing: ['1m', '2m'] },
  ],
  GdnOpenExceptions: [
    // A missed scrape, and later a restart, do not start the day again.
    {
      series: { gdn_open_exceptions: '1+0x600 stale 1+0x300 stale _x10 0 1+0x600 0+0x60' },
      quiet: ['23h', '26h'],
      firing: ['24h5m'],
    },
    { series: { gdn_open_exceptions: '1+0x600 0+0x60 1+0x900' }, quiet: ['25h'] },
  ],
  GdnSettlementFileLate: [
    {
      series: {
        gdn_settlement_file_age_seconds: `${4 * DAY - 3600}+60x100 stale ${4 * DAY + 2520}+60x100 0+60x60`,
      },
      quiet: ['170m', '240m'],
      firing: ['190m'],
    },
    { series: { gdn_settlement_file_age_seconds: '0+0x200' }, quiet: ['190m'] },
  ],
  GdnCertificateEndsSoon: [endsIn(21)],
  GdnCertificateEnding: [endsIn(3)],
};

function promtoolTest(rule, { series, quiet = [], firing = [], labels = {} }) {
  const summary = rule.annotations.summary.replace(/{{ \$labels\.(\w+) }}/g, (_, name) => labels[name]);
  const alert = { exp_labels: { ...rule.labels, ...labels }, exp_annotations: { summary } };
  const at = (exp_alerts) => (eval_time) => ({ eval_time, alertname: rule.alert, exp_alerts });
  return {
    interval: '1m',
    input_series: Object.entries(series).map(([name, values]) => ({ series: name, values })),
    alert_rule_test: [...quiet.map(at([])), ...firing.map(at([alert]))],
  };
}

test('the rules, their cases and the runbook name the same alerts', () => {
  const names = RULES.map((rule) => rule.alert).sort();
  const runbook = readFileSync(join(ROOT, 'docs/reference/prometheus.md'), 'utf8');
  expect(Object.keys(CASES).sort()).toEqual(names);
  expect(runbook.match(/(?<=^\| `)Gdn\w+/gm).sort()).toEqual(names);
});

describeWith(['promtool'], 'the alert rules', () => {
  test('pass promtool', async () =>
    expect(await run('promtool', ['check', 'rules', FILE])).toMatchObject({ code: 0 }));

  test.each(RULES)('$alert fires when it should, and is quiet otherwise', async (rule) => {
    const cases = CASES[rule.alert];
    expect([cases.some((each) => each.firing), cases.some((each) => each.quiet)]).toEqual([true, true]);
    const tests = cases.map((each) => promtoolTest(rule, each));
    const { code, stdout, stderr } = await run('promtool', [
      'test',
      'rules',
      newFile(JSON.stringify({ rule_files: [FILE], tests })),
    ]);
    expect(code === 0 ? '' : stdout + stderr).toBe('');
  });
});
