// npm run bench:sources: a settlement file of a million rows through a running service's source, beside `gdn reconcile`.
// With `-- --rows N`, that many. `--only close` times a close on two ledgers in its place.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { copyFileSync, createWriteStream, mkdirSync, mkdtempSync, rmSync, utimesSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { pipeline } = require('node:stream/promises');
const { setTimeout: sleep } = require('node:timers/promises');
const { parseArgs } = require('node:util');
const Sqlite = require('better-sqlite3');
const { GDN, multiplyHistory, prepareLedger, startGdn } = require('./contenders');
const { heading, note, residentMb, result } = require('./results');

const { values: flags } = parseArgs({
  options: { rows: { type: 'string', default: '1000000' }, only: { type: 'string' } },
});
const folder = mkdtempSync(join(tmpdir(), 'gdn-bench-'));

function* settlement(path, where = 'true') {
  yield 'confirmation_id,amount,date\n';
  const ledger = new Sqlite(path, { readonly: true });
  for (const row of ledger
    .prepare(`select confirmation_id, amount_usd, business_date from report_holds where ${where}`)
    .raw()
    .iterate())
    yield `${row.join()}\n`;
  ledger.close();
}

function gdn(ledger, ...args) {
  const child = spawn(process.execPath, [GDN, ...args, '--sandbox'], {
    env: { GDN_DATABASE_URL: ledger, TMPDIR: folder },
    stdio: 'ignore',
  });
  process.on('exit', () => child.kill());
  return child;
}

async function watched(pid, isDone) {
  const startMs = performance.now();
  let peakMb = 0;
  for (; !(await isDone()); await sleep(500)) peakMb = Math.max(peakMb, await residentMb(pid).catch(() => 0));
  return { peakMb: Math.round(peakMb), seconds: (performance.now() - startMs) / 1000 };
}

async function run(ledger, ...args) {
  const startMs = performance.now();
  const [code] = await once(gdn(ledger, ...args), 'exit');
  if (code !== 0) throw new Error(`gdn ${args[0]} failed`);
  return performance.now() - startMs;
}

/** Closes one date of a ledger whose earlier dates are reconciled and closed. */
async function closeMs(copies) {
  const path = await prepareLedger(join(folder, `close-${copies}.db`), 5000);
  multiplyHistory(path, copies);
  const ledger = new Sqlite(path);
  const [, last, before] = ledger
    .prepare('select distinct business_date from holds order by 1 desc')
    .pluck()
    .all();
  const closing = async (date, where) => {
    const file = join(folder, `${date}.csv`);
    await pipeline(settlement(path, `business_date <= '${date}' and ${where}`), createWriteStream(file));
    await run(path, 'reconcile', file);
    return run(path, 'close', date, '--accept-open', '--note', 'Benchmark');
  };
  await run(path, 'totals', 'rebuild');
  await closing(before, 'true');
  ledger.exec(`update settlement_files set recorded_at = ${Date.parse(before) - 1}`).close();
  return closing(last, `business_date > '${before}'`);
}

async function closes() {
  const [short, long] = [await closeMs(4), await closeMs(40)];
  heading();
  result(
    'A close with 200,000 deposits of history ÷ with 20,000',
    `${(long / short).toFixed(2)}×; ${Math.round(long)} and ${Math.round(short)} ms`,
  );
}

async function source() {
  const [byHand, bySource, inbox] = ['by-hand.db', 'by-source.db', 'inbox'].map((name) => join(folder, name));
  note(`Making a ledger of ${flags.rows} holds`);
  multiplyHistory(await prepareLedger(byHand, flags.rows / 100), 100);
  // So that neither run has the background jobs' first work beside it.
  await once(gdn(byHand, 'totals', 'rebuild'), 'exit');
  await once(gdn(byHand, 'report', 'cash-alerts'), 'exit');
  copyFileSync(byHand, bySource);
  mkdirSync(inbox);
  const file = join(inbox, 'settlement.csv');
  await pipeline(settlement(byHand), createWriteStream(file));
  utimesSync(file, 1e9, 1e9);

  const command = gdn(byHand, 'reconcile', file);
  const direct = await watched(command.pid, () => command.exitCode !== null);
  if (command.exitCode !== 0) throw new Error('gdn reconcile failed');

  const service = await startGdn(bySource, { TMPDIR: folder });
  const api = (path, body) =>
    fetch(`${service.adminUrl}v1/${path}`, {
      headers: { Authorization: 'Bearer sandbox', 'Content-Type': 'application/json' },
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
    }).then((answer) => answer.json());
  await api('sources', { name: 'bench', kind: 'settlement', url: inbox, pattern: '*.csv' });
  let taken;
  const fetched = await watched(
    service.pid,
    async () => ([taken] = (await api('reports/source-files')).data)[0],
  );
  await service.stop();
  if (taken.status !== 'taken') throw new Error(taken.detail);

  heading();
  const ratio = fetched.seconds / direct.seconds;
  result(
    'Time through a source ÷ `gdn reconcile`',
    `${ratio.toFixed(2)}×; ${Math.round(fetched.seconds)} and ${Math.round(direct.seconds)} s`,
    '1.2×',
    ratio <= 1.2,
  );
  result("The whole service's peak memory meanwhile", `${fetched.peakMb} MB`, '512 MB', fetched.peakMb < 512);
}

process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));
(flags.only === 'close' ? closes() : source()).then(() => process.exit());
