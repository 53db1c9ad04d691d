// npm run bench: every contender in one run, with one client. docs/performance.md describes the method.
// With `-- --quick` the ledgers are a tenth of the size, and memory is watched for two minutes.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { mkdtempSync, rmSync } = require('node:fs');
const os = require('node:os');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const Sqlite = require('better-sqlite3');
const { createDatabase, startPostgres } = require('../../test/support/postgres');
const { findProgram } = require('../../test/support/programs');
const { GDN, multiplyHistory, prepareLedger, startGdn, startScript } = require('./contenders');
const { atRate, capacity } = require('./drive');
const { authOf, heading, note, residentMb, result } = require('./results');

const QUICK = process.argv.includes('--quick');
const [SEED, SMALL, LARGE, MEMORY_MINUTES] = QUICK
  ? [1000, 10_000, 100_000, 2]
  : [10_000, 100_000, 1_000_000, 10];
const [WARM_UP_S, ROUNDS, ROUND_S, LATENCY_S, OVERLOAD_S] = [8, 5, 4, QUICK ? 3 : 10, 10];

const folder = mkdtempSync(join(os.tmpdir(), 'gdn-bench-'));
const file = (name) => join(folder, `${name}.db`);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function ask(name, sql) {
  const ledger = new Sqlite(file(name), { readonly: true });
  const value = ledger.prepare(sql).pluck().get();
  ledger.close();
  return value;
}

async function allDelivered() {
  while (ask('events', `select 1 from events where status = 'pending' limit 1`)) await sleep(20);
}

async function startAll(postgres) {
  note(`Making ledgers of ${SMALL} and ${LARGE} holds`);
  for (const [name, holds] of Object.entries({ small: SMALL, large: LARGE }))
    multiplyHistory(await prepareLedger(file(name), SEED), holds / SEED);
  const receiver = await startScript('receiver.js');
  const delivery = { GDN_WEBHOOK_URL: receiver.url, GDN_WEBHOOK_SECRET: `whsec_${'A'.repeat(32)}` };
  return {
    noop: await startScript('baseline.js', 'noop'),
    plain: await startScript('baseline.js', 'plain', file('plain')),
    sqlite: await startGdn(await prepareLedger(file('sqlite'))),
    events: { ...(await startGdn(await prepareLedger(file('events')), delivery)), settled: allDelivered },
    hot: { ...(await startGdn(await prepareLedger(file('hot')))), accounts: 1 },
    small: await startGdn(file('small')),
    large: await startGdn(file('large')),
    ...(postgres && { postgres: await startGdn(await prepareLedger(await createDatabase(postgres.url))) }),
  };
}

/** The contenders take turns, so that a slow minute of the machine falls on all of them. */
async function throughput(contenders) {
  note('Warming up');
  for (const contender of Object.values(contenders)) await capacity(contender, WARM_UP_S);
  const rates = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, contender] of Object.entries(contenders))
      rates[name].push(await capacity(contender, ROUND_S));
    note(
      Object.entries(rates)
        .map(([name, list]) => `${name} ${Math.round(list[round])}`)
        .join(', '),
    );
  }

  const ratio = (measure, ours, theirs, target) => {
    if (!rates[ours]) return note(`${measure}: not measured, since PostgreSQL is not installed`);
    const value = median(rates[ours].map((rate, round) => rate / rates[theirs][round]));
    const each = [ours, theirs].map((name) => Math.round(median(rates[name]))).join(' and ');
    result(measure, `${value.toFixed(2)}× (${each} calls/s)`, `${target}×`, value >= target);
  };
  ratio('SQLite against a handler that does nothing', 'sqlite', 'noop', 0.7);
  ratio('SQLite against the plain build', 'sqlite', 'plain', 1.5);
  ratio('With delivery, against a handler that does nothing', 'events', 'noop', 0.7);
  ratio('With delivery, against the plain build', 'events', 'plain', 1.5);
  ratio('One account against 10,000', 'hot', 'sqlite', 0.8);
  ratio(
    `${LARGE.toLocaleString('en-US')} holds against ${SMALL.toLocaleString('en-US')}`,
    'large',
    'small',
    0.8,
  );
  ratio('PostgreSQL against SQLite', 'postgres', 'sqlite', 0.5);
  return median(rates.events);
}

/** Each starts a report of every entry, in a process that reads it to the end. */
const REPORTERS = {
  'a running report': () =>
    spawn(process.execPath, [GDN, 'report', 'entries', '--format', 'csv'], {
      env: { GDN_DATABASE_URL: file('large') },
      stdio: 'ignore',
    }),
  "the console's CSV download": ({ adminUrl }) =>
    spawn(
      'curl',
      ['-sf', '--noproxy', '*', '-H', 'Authorization: Bearer sandbox', `${adminUrl}reports/entries.csv`],
      {
        stdio: 'ignore',
      },
    ),
};

async function besideReports(large, rate) {
  const p99 = async () => authOf(await atRate(large, rate, LATENCY_S), 'approved').p99_ms;
  const p99Beside = async (name) => {
    const report = REPORTERS[name](large);
    const exited = once(report, 'exit');
    await sleep(2000);
    const beside = await p99();
    if (report.exitCode !== null)
      throw new Error(`The process of ${name} ended early, with ${report.exitCode}`);
    report.kill();
    await exited;
    return beside;
  };

  const names = Object.keys(REPORTERS);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push({ alone: await p99() });
    for (const name of names) rounds[round][name] = await p99Beside(name);
  }
  for (const name of names) {
    const ratio = median(rounds.map((round) => round[name] / round.alone));
    const each = [name, 'alone'].map((key) => median(rounds.map((round) => round[key]))).join(' and ');
    result(`Auth p99 beside ${name}`, `${ratio.toFixed(2)}× (${each} ms)`, '2×', ratio <= 2);
  }
}

async function steady(contender, rate) {
  note(`${Math.round(rate)} calls a second for ${MEMORY_MINUTES} minutes`);
  const samples = [1, MEMORY_MINUTES].map((minutes) =>
    sleep(minutes * 60_000).then(() => residentMb(contender.pid)),
  );
  const report = await atRate(contender, rate, MEMORY_MINUTES * 60);
  const [first, last] = await Promise.all(samples);
  const { p50_ms, p99_ms, max_ms } = authOf(report, 'approved');
  result(
    'Auth p99 at half of capacity',
    `${(p99_ms / 40).toFixed(2)}% of 4 s (${p99_ms} ms; p50 ${p50_ms}, slowest ${max_ms})`,
    '1%',
    p99_ms <= 40 && report.passed && report.faults === 0,
  );
  result(
    `Resident memory after ${MEMORY_MINUTES} minutes, against one`,
    `${(last / first).toFixed(2)}× (${Math.round(last)} and ${Math.round(first)} MB)`,
    '1.1×, 250 MB',
    last <= 1.1 * first && last < 250,
  );
}

async function overload(contender, rate) {
  const posted = () => ask('events', 'select sum(posted_cents) from accounts');
  const before = posted();
  const report = await atRate(contender, rate, OVERLOAD_S);
  const lostCents = report.credited_cents - (posted() - before);
  const [approved, shed] = ['approved', 'fault'].map(
    (answer) => authOf(report, answer) ?? { call_count: 0, max_ms: 0 },
  );
  const slowest = Math.max(approved.max_ms, shed.max_ms);
  const figure = `${Math.round(slowest)} ms (${approved.call_count} approved, ${shed.call_count} shed; ${report.unanswered} commits or voids unanswered, ${lostCents} cents lost)`;
  result(
    `Slowest Auth at three times capacity${report.generator.limited ? ' (the generator ran late, which the times include)' : ''}`,
    figure,
    '4,000 ms',
    report.passed && lostCents === 0,
  );
}

async function main() {
  const postgres = findProgram('postgres') && (await startPostgres());
  process.on('exit', () => {
    postgres?.remove();
    rmSync(folder, { recursive: true, force: true });
  });
  process.on('SIGINT', () => process.exit(130));

  const contenders = await startAll(postgres);
  heading();
  const rate = await throughput(contenders);
  await besideReports(contenders.large, rate / 2);
  const { events, ...others } = contenders;
  await Promise.all(Object.values(others).map((contender) => contender.stop()));
  await steady(events, rate / 2);
  await overload(events, rate * 3);
  await events.stop();
  process.exit();
}

main();
