// npm run bench: every contender in one run, with one client. docs/internals/performance.md describes the method.
// With `-- --quick` the ledgers are a tenth of the size and the rounds fewer. `-- --only overload,tls` picks parts,
// `--jobs report,close` the work beside the traffic, and `--minutes` the time of the steady load.
// `--release FOLDER` adds a built checkout of another release to the contenders.
const { execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const {
  copyFileSync,
  existsSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} = require('node:fs');
const os = require('node:os');
const { join, resolve } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { createSecureContext } = require('node:tls');
const { parseArgs } = require('node:util');
const Sqlite = require('better-sqlite3');
const { createDatabase, startPostgres } = require('../../test/support/postgres');
const { findProgram } = require('../../test/support/programs');
const { GDN, multiplyHistory, prepareLedger, startGdn, startScript } = require('./contenders');
const { capacity, offered, onNewConnections } = require('./drive');
const { heading, median, note, ranged, residentMb, result } = require('./results');

const text = { type: 'string' };
const { values: OPTIONS } = parseArgs({
  options: { quick: { type: 'boolean' }, only: text, jobs: text, minutes: text, release: text },
});
const { quick: QUICK, only: ONLY, release: RELEASE } = OPTIONS;
const [SEED, SMALL, LARGE] = QUICK ? [1000, 10_000, 100_000] : [10_000, 100_000, 1_000_000];
const MEMORY_MINUTES = Number(OPTIONS.minutes ?? (QUICK ? 2 : 10));
const [WARM_UP_S, ROUNDS, ROUND_S, LATENCY_S, OVERLOAD_S] = QUICK ? [4, 3, 3, 8, 10] : [8, 5, 4, 20, 20];

const MAX_JOB_MINUTES = 20;
const DELIVERY_SECRET = `whsec_${'A'.repeat(32)}`;

const folder = mkdtempSync(join(os.tmpdir(), 'gdn-bench-'));
const file = (name) => join(folder, `${name}.db`);

function ask(name, sql) {
  const ledger = new Sqlite(file(name), { readonly: true });
  const values = ledger.prepare(sql).pluck().all();
  ledger.close();
  return values;
}

const OURS = { prepareLedger, startGdn };
const THEIRS = RELEASE && require(resolve(RELEASE, 'scripts/bench/contenders'));

async function delivering(name, build = OURS) {
  const receiver = await startScript('receiver.js');
  const delivery = { GDN_WEBHOOK_URL: receiver.url, GDN_WEBHOOK_SECRET: DELIVERY_SECRET };
  const gdn = await build.startGdn(await build.prepareLedger(file(name)), delivery);
  async function settled() {
    while (ask(name, `select 1 from events where status = 'pending' limit 1`).length > 0) await sleep(20);
  }
  return { ...gdn, settled, stop: () => gdn.stop().then(receiver.stop) };
}

/** Its history is within a year, so that one settlement file can list it all. */
async function withHistory(name, holds) {
  if (!existsSync(file(holds))) {
    note(`Making a ledger of ${holds} holds`);
    multiplyHistory(await prepareLedger(file(holds), SEED, { days: 3 }), holds / SEED, 3);
  }
  copyFileSync(file(holds), file(name));
  return startGdn(file(name));
}

const KEYS = { RSA: ['rsa:2048'], ECDSA: ['ec', '-pkeyopt', 'ec_paramgen_curve:P-256'] };

async function overTls(name, kind) {
  const [cert, key] = ['cert', 'key'].map((part) => join(folder, `${name}-${part}.pem`));
  const subject = ['-subj', '/CN=bench', '-addext', 'subjectAltName=IP:127.0.0.1'];
  const request = [
    'req',
    '-x509',
    '-newkey',
    ...KEYS[kind],
    '-nodes',
    '-keyout',
    key,
    '-out',
    cert,
    ...subject,
  ];
  execFileSync('openssl', request, { stdio: 'pipe' });
  const gdn = await startGdn(await prepareLedger(file(name)), { GDN_TLS_CERT: cert, GDN_TLS_KEY: key });
  return { ...gdn, secure: { secureContext: createSecureContext({ ca: readFileSync(cert) }) } };
}

async function capacityOf(contender) {
  await capacity(contender, WARM_UP_S);
  return (await capacity(contender, ROUND_S)).rate;
}

/** The contenders take turns, so that a slow minute of the machine falls on all of them. */
async function throughput(postgres) {
  const contenders = {
    noop: await startScript('baseline.js', 'noop'),
    sqlite: await startGdn(await prepareLedger(file('sqlite'))),
    events: await delivering('events'),
    ...(THEIRS && {
      release: await THEIRS.startGdn(await THEIRS.prepareLedger(file('release'))),
      releaseEvents: await delivering('release-events', THEIRS),
    }),
    ...(postgres && { postgres: await startGdn(await prepareLedger(await createDatabase(postgres.url))) }),
    plain: await startScript('baseline.js', 'plain', file('plain')),
    hot: { ...(await startGdn(await prepareLedger(file('hot')))), accounts: 1 },
    small: await withHistory('small', SMALL),
    large: await withHistory('large', LARGE),
  };
  for (const contender of Object.values(contenders)) await capacity(contender, WARM_UP_S);
  const rounds = [];
  while (rounds.length < ROUNDS) {
    const round = {};
    for (const [name, contender] of Object.entries(contenders))
      round[name] = await capacity(contender, ROUND_S);
    note(
      Object.entries(round)
        .map(([name, { rate }]) => `${name} ${Math.round(rate)}`)
        .join(', '),
    );
    rounds.push(round);
  }
  await Promise.all(Object.values(contenders).map((contender) => contender.stop()));

  const usual = (name, figure) => Math.round(median(rounds.map((round) => round[name][figure])));
  const ratio = (measure, ours, theirs, target) => {
    if (!contenders[ours]) return note(`${measure}: not measured, since PostgreSQL is not installed`);
    const ratios = rounds.map((round) => round[ours].rate / round[theirs].rate);
    const rates = `${usual(ours, 'rate')} and ${usual(theirs, 'rate')} calls/s`;
    result(measure, `${ranged(ratios)}; ${rates}`, `${target}×`, median(ratios) >= target);
  };
  ratio('SQLite against a handler that does nothing', 'sqlite', 'noop', 1.25);
  ratio('With delivery, against a handler that does nothing', 'events', 'noop', 1);
  ratio('PostgreSQL against SQLite', 'postgres', 'sqlite', 0.8);
  ratio('SQLite against the plain build', 'sqlite', 'plain', 1.5);
  ratio('One account against 10,000', 'hot', 'sqlite', 0.8);
  ratio(
    `${LARGE.toLocaleString('en-US')} holds against ${SMALL.toLocaleString('en-US')}`,
    'large',
    'small',
    0.9,
  );
  if (THEIRS)
    for (const name of ['release', 'releaseEvents'])
      result(
        `The other release${name === 'release' ? '' : ', with delivery'}, against a handler that does nothing`,
        ranged(rounds.map((round) => round[name].rate / round.noop.rate)),
      );
  const costs = ['noop', 'sqlite', 'events', 'postgres', 'release', 'releaseEvents']
    .filter((name) => contenders[name])
    .map((name) => `${name} ${usual(name, 'serverUs')}`);
  result(
    'Processor time for each call, in µs',
    `${costs.join(', ')}; the client ${usual('sqlite', 'clientUs')}`,
  );
}

async function overload() {
  const starts = {
    plain: (name) => prepareLedger(file(name)).then(startGdn),
    TLS: (name) => overTls(name, 'ECDSA'),
  };
  for (const [kind, start] of Object.entries(starts)) {
    const name = `overload-${kind}`;
    const contender = await start(name);
    const postedCents = () => ask(name, 'select sum(posted_cents) from accounts')[0];
    await capacity(contender, WARM_UP_S);
    const rounds = [];
    while (rounds.length < 3) {
      // The last round's connections may still be waiting to be accepted.
      await capacity(contender, 1);
      const auths = (await capacity(contender, ROUND_S)).rate / 2;
      const before = postedCents();
      const run = await offered(contender, 3 * auths, OVERLOAD_S);
      const lost = run.unanswered + Math.abs(run.committed - (postedCents() - before) / 2000);
      note(`${kind}: ${Math.round(auths)} Auths a second at capacity; ${JSON.stringify(run)}`);
      rounds.push({ ratio: run.approvedPerSecond / auths, lost });
    }
    await contender.stop();
    const [ratios, lost] = [
      rounds.map((round) => round.ratio),
      rounds.reduce((sum, round) => sum + round.lost, 0),
    ];
    const measure = `Auths approved at three times capacity${kind === 'TLS' ? ', over TLS' : ''}`;
    result(measure, `${ranged(ratios)}; ${lost} commits lost`, '0.8×', median(ratios) >= 0.8 && lost === 0);
  }
}

async function tls() {
  for (const kind of Object.keys(KEYS)) {
    const contender = await overTls(`tls-${kind}`, kind);
    await capacity(contender, WARM_UP_S);
    const keptUs = (await capacity(contender, ROUND_S, 16)).serverUs;
    const cost = async (resumes) =>
      `${((await onNewConnections(contender, ROUND_S, resumes)) / keptUs).toFixed(1)}×`;
    result(
      `Processor time with a new ${kind} connection for each call, against a kept one`,
      `${await cost(false)}; resumed ${await cost(true)}`,
    );
    await contender.stop();
  }
}

/**
 * Runs a command again each time that it ends, so that the traffic is never alone however fast the machine is.
 * `work` is told whether the first run is still going.
 */
async function whileRunning(argumentsOf, work) {
  let [child, isDone, run] = [null, false, 0];
  const running = (async () => {
    for (; !isDone; run++) {
      const [program, ...args] = argumentsOf(run);
      child = spawn(program, args, {
        env: { PATH: process.env.PATH, GDN_DATABASE_URL: file('beside') },
        stdio: ['ignore', 'ignore', 'pipe'],
      });
      let errors = '';
      child.stderr.on('data', (text) => (errors = (errors + text).slice(-500)));
      const [code] = await once(child, 'close');
      if (code !== 0 && !isDone) throw new Error(`${args.join(' ')} failed: ${errors}`);
    }
  })();
  const giveUpAt = performance.now() + MAX_JOB_MINUTES * 60_000;
  const isFirstRun = () => {
    if (performance.now() > giveUpAt) throw new Error(`A job took over ${MAX_JOB_MINUTES} minutes`);
    return run === 0;
  };
  const measured = sleep(1000).then(() => work(isFirstRun));
  await Promise.race([measured, running]);
  isDone = true;
  child.kill();
  await running;
  return measured;
}

async function beside() {
  const contender = await withHistory('beside', LARGE);
  const history = `from holds where state = 'committed' and business_date < date('now', '-2 days')`;
  const lines = ask('beside', `select confirmation_id || ',20.00' ${history}`);
  const dates = ask('beside', `select distinct business_date ${history} order by 1`);
  const settlement = join(folder, 'settlement.csv');
  writeFileSync(settlement, ['confirmation_id,amount', ...lines].join('\n'));
  const auths = (await capacityOf(contender)) / 4;
  const traffic = (goesOn) => offered(contender, auths, LATENCY_S, goesOn);
  await traffic();
  latency('Auth p99 at half of capacity, alone', await traffic());
  const gdn = (...args) => [process.execPath, GDN, ...args];
  const jobs = {
    'a report': () => gdn('report', 'entries', '--format', 'csv'),
    "the console's CSV download": () => [
      'curl',
      '-sSf',
      '--noproxy',
      '*',
      '-H',
      'Authorization: Bearer sandbox',
      `${contender.adminUrl}reports/entries.csv`,
    ],
    'a check': () => gdn('verify'),
    'a close': (run) =>
      gdn('close', dates[(dates.length >> 1) + run], '--accept-open', '--note', 'Benchmark'),
    'a reconciliation': () => gdn('reconcile', settlement, '--from', dates[0], '--to', dates.at(-1)),
  };
  for (const [name, argumentsOf] of Object.entries(jobs)) {
    if (OPTIONS.jobs && !OPTIONS.jobs.split(',').some((each) => name.includes(each))) continue;
    let logMb = 0;
    const watch = setInterval(
      () => (logMb = Math.max(logMb, statSync(`${file('beside')}-wal`).size / 2 ** 20)),
      200,
    );
    latency(`Auth p99 at half of capacity, beside ${name}`, await whileRunning(argumentsOf, traffic));
    clearInterval(watch);
    result(`SQLite's log at its largest, beside ${name}`, `${Math.round(logMb)} MB`);
  }
  await contender.stop();
}

function latency(measure, { p50Ms, p99Ms, faults, unanswered, elapsedS }) {
  const figure = `${(p99Ms / 40).toFixed(1)}% of 4 s (${p99Ms} ms; p50 ${p50Ms}; ${faults} faults in ${Math.round(elapsedS)} s)`;
  result(measure, figure, '2%', p99Ms <= 80 && faults + unanswered === 0);
}

async function steady() {
  const contender = await delivering('steady');
  const rate = (await capacityOf(contender)) / 2;
  note(`${Math.round(rate)} calls a second for ${MEMORY_MINUTES} minutes`);
  const samples = [1, MEMORY_MINUTES].map((minutes) =>
    sleep(minutes * 60_000).then(() => residentMb(contender.pid)),
  );
  latency(
    'Auth p99 at half of capacity, with delivery',
    await offered(contender, rate / 2, MEMORY_MINUTES * 60),
  );
  const [first, last] = await Promise.all(samples);
  result(
    `Resident memory after ${MEMORY_MINUTES} minutes, against one`,
    `${(last / first).toFixed(2)}× (${Math.round(last)} and ${Math.round(first)} MB)`,
    '1.1×, 250 MB',
    last <= 1.1 * first && Math.max(first, last) < 250,
  );
  await contender.stop();
}

const PARTS = { throughput, overload, tls, beside, steady };

async function main() {
  const names = ONLY?.split(',') ?? Object.keys(PARTS);
  if (names.some((name) => !Object.hasOwn(PARTS, name)))
    throw new Error(`The parts are ${Object.keys(PARTS).join(', ')}`);
  const postgres = names.includes('throughput') && findProgram('postgres') && (await startPostgres());
  process.on('exit', () => {
    if (postgres) postgres.remove();
    rmSync(folder, { recursive: true, force: true });
  });
  process.on('SIGINT', () => process.exit(130));
  process.setMaxListeners(50);

  heading();
  for (const name of names) await PARTS[name](postgres);
  process.exit();
}

main();
