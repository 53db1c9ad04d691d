// npm run bench:bulk: the commands that take a million rows. With `-- --quick`, 100,000.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { createWriteStream, mkdtempSync, rmSync } = require('node:fs');
const os = require('node:os');
const { join } = require('node:path');
const { pipeline } = require('node:stream/promises');
const { setTimeout: sleep } = require('node:timers/promises');
const Sqlite = require('better-sqlite3');
const { SANDBOX_DATA_KEY } = require('../../dist/src/accounts/sandbox');
const { LOAD_PROGRAM } = require('../../dist/src/simulator/load/scenario');
const { GDN, multiplyHistory, prepareLedger, startGdn } = require('./contenders');
const { atRate } = require('./drive');
const { authOf, heading, note, residentMb, result } = require('./results');

const ROWS = process.argv.includes('--quick') ? 100_000 : 1_000_000;
const CALLS_BESIDE_IMPORT = 100;

const folder = mkdtempSync(join(os.tmpdir(), 'gdn-bench-'));
const ledger = join(folder, 'gdn.db');

async function measure(title, args, limitMb) {
  note(title);
  const startMs = performance.now();
  const child = spawn(process.execPath, [GDN, ...args], {
    env: { GDN_DATABASE_URL: ledger, GDN_DATA_KEY: SANDBOX_DATA_KEY, TMPDIR: folder },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  process.on('exit', () => child.kill());
  let [running, peakMb] = [true, 0];
  const exited = once(child, 'exit').finally(() => (running = false));
  for (; running; await sleep(200)) peakMb = Math.max(peakMb, await residentMb(child.pid).catch(() => 0));
  const [code] = await exited;
  if (code !== 0) throw new Error(`gdn ${args.join(' ')} exited with ${code}`);
  const seconds = Math.round((performance.now() - startMs) / 1000);
  result(title, `${Math.round(peakMb)} MB, ${seconds} s`, `${limitMb} MB`, peakMb < limitMb);
}

async function write(name, lines) {
  await pipeline(lines, createWriteStream(join(folder, name)));
  return join(folder, name);
}

function* settlement() {
  yield 'confirmation_id,amount\n';
  const database = new Sqlite(ledger, { readonly: true });
  const rows = database.prepare('select confirmation_id, amount_usd from report_holds').raw();
  for (const row of rows.iterate()) yield `${row.join()}\n`;
  database.close();
}

function* customers() {
  yield 'account_number,program_number,customer_reference,first_name,last_name,zip_code,opening_balance\n';
  for (let index = 0; index < ROWS; index++)
    yield `${5_100_000_000_000_000 + index * 7},${LOAD_PROGRAM},bulk-${index},Ada,Example,02134,12.50\n`;
}

async function importBesideDeposits() {
  const file = await write('customers.csv', customers());
  const service = await startGdn(ledger);
  let importing = true;
  const imported = measure('`gdn accounts import`, with opening balances', ['accounts', 'import', file], 256);
  const reports = [];
  const calling = async () => {
    while (importing) reports.push(await atRate(service, CALLS_BESIDE_IMPORT, 10));
  };
  await Promise.all([imported.finally(() => (importing = false)), calling()]);
  await service.stop();
  const slowest = Math.max(...reports.map((report) => authOf(report, 'approved')?.max_ms ?? Infinity));
  const faults = reports.reduce((total, report) => total + report.faults, 0);
  result(
    `Slowest Auth during that import, at ${CALLS_BESIDE_IMPORT} calls a second`,
    `${Math.round(slowest)} ms, ${faults} faults`,
    '4,000 ms',
    faults === 0 && reports.every((report) => report.passed),
  );
}

async function main() {
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  process.on('SIGINT', () => process.exit(130));
  note(`Making a ledger of ${ROWS} holds`);
  multiplyHistory(await prepareLedger(ledger, ROWS / 100), 100);
  heading();
  await measure('`gdn report holds --format csv`', ['report', 'holds', '--format', 'csv'], 256);
  await measure('`gdn reconcile`', ['reconcile', await write('settlement.csv', settlement())], 512);
  await importBesideDeposits();
  process.exit();
}

main();
