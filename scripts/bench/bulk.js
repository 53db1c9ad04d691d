// npm run bench:bulk: the commands that take a million rows. With `-- --quick`, 100,000, and with `-- --rows N`, that many.
// With `-- --imports`, only the imports from CSV and from a workbook, at once. Add `--dry-run` to write nothing.
// With `-- --beside FOLDER`, only reconciling, beside the release that is built in that folder.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { createWriteStream, mkdtempSync, rmSync } = require('node:fs');
const os = require('node:os');
const { join, resolve } = require('node:path');
const { pipeline } = require('node:stream/promises');
const { setTimeout: sleep } = require('node:timers/promises');
const { parseArgs } = require('node:util');
const Sqlite = require('better-sqlite3');
const { SANDBOX_DATA_KEY } = require('../../dist/src/features/accounts/sandbox');
const { LOAD_PROGRAM } = require('../../dist/src/simulator/load/scenario');
const { GDN, multiplyHistory, prepareLedger, startGdn } = require('./contenders');
const { atRate, authOf } = require('./at-rate');
const { heading, note, residentMb, result } = require('./results');
const { workbookOf } = require('./workbook');

const { values: flags } = parseArgs({
  options: {
    quick: { type: 'boolean' },
    rows: { type: 'string' },
    imports: { type: 'boolean' },
    'dry-run': { type: 'boolean' },
    beside: { type: 'string' },
  },
});
const ROWS = Number(flags.rows ?? (flags.quick ? 100_000 : 1_000_000));
if (!(ROWS > 0 && ROWS % 100 === 0)) throw new Error('--rows must be a multiple of 100');
if (flags['dry-run'] && !flags.imports) throw new Error('--dry-run needs --imports');
const CALLS_BESIDE_IMPORT = 100;

const folder = mkdtempSync(join(os.tmpdir(), 'gdn-bench-'));
const ledger = join(folder, 'gdn.db');

async function measure(title, args, limitMb, gdn = GDN, databaseUrl = ledger) {
  note(title);
  const startMs = performance.now();
  const child = spawn(process.execPath, [gdn, ...args], {
    env: { GDN_DATABASE_URL: databaseUrl, GDN_DATA_KEY: SANDBOX_DATA_KEY, TMPDIR: folder },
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
  return seconds;
}

async function write(name, lines) {
  await pipeline(lines, createWriteStream(join(folder, name)));
  return join(folder, name);
}

function* settlement(path = ledger) {
  yield 'confirmation_id,amount\n';
  const database = new Sqlite(path, { readonly: true });
  const rows = database.prepare('select confirmation_id, amount_usd from report_holds').raw();
  for (const row of rows.iterate()) yield `${row.join()}\n`;
  database.close();
}

function* customers() {
  yield 'account_number,program_number,customer_reference,first_name,last_name,zip_code,opening_balance\n';
  for (let index = 0; index < ROWS; index++)
    yield `${5_100_000_000_000_000 + index * 7},${LOAD_PROGRAM},bulk-${index},Ada,Example,02134,12.50\n`;
}

const customersWorkbook = async () => write('customers.xlsx', [await workbookOf(customers())]);

/** Into a ledger of its own, so that every row is new. */
async function importAlone(form, file) {
  const path = `${file}.db`;
  await prepareLedger(path);
  const command = ['accounts', 'import', ...(flags['dry-run'] ? ['--dry-run'] : [])];
  await measure(`\`gdn ${command.join(' ')}\`, from ${form}`, [...command, file], 256, GDN, path);
}

async function onlyImports() {
  const [csv, workbook] = [await write('customers.csv', customers()), await customersWorkbook()];
  heading();
  await Promise.all([importAlone('CSV', csv), importAlone('a workbook', workbook)]);
  process.exit();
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

/** Each release makes its own ledger, by its own rules. */
async function reconcileBeside(other) {
  const seconds = [];
  heading();
  for (const [index, root] of [resolve(other), join(__dirname, '../..')].entries()) {
    const release = require(join(root, 'scripts/bench/contenders'));
    const path = join(folder, `${index}.db`);
    release.multiplyHistory(await release.prepareLedger(path, ROWS / 100), 100);
    const title = `\`gdn reconcile\` of ${require(join(root, 'package.json')).version}`;
    const file = await write('settlement.csv', settlement(path));
    seconds.push(await measure(title, ['reconcile', file], 512, release.GDN, path));
    rmSync(path);
  }
  const ratio = seconds[1] / seconds[0];
  result('Time, against that release', `${ratio.toFixed(2)}×`, '1×', ratio <= 1);
  process.exit();
}

async function main() {
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  process.on('SIGINT', () => process.exit(130));
  if (flags.beside) return reconcileBeside(flags.beside);
  if (flags.imports) return onlyImports();
  note(`Making a ledger of ${ROWS} holds`);
  multiplyHistory(await prepareLedger(ledger, ROWS / 100), 100);
  heading();
  await measure('`gdn report holds --format csv`', ['report', 'holds', '--format', 'csv'], 256);
  await measure('`gdn reconcile`', ['reconcile', await write('settlement.csv', settlement())], 512);
  await importBesideDeposits();
  await importAlone('a workbook', await customersWorkbook());
  process.exit();
}

main();
