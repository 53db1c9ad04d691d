// npm run bench:core: accounts from the core beside imported ones, and a tie-out beside live traffic.
// With `-- --rows N`, the tie-out has that many postings in place of a million. `--only accounts` or `--only tie-out` runs one part.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { createWriteStream, mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { pipeline } = require('node:stream/promises');
const { setTimeout: sleep } = require('node:timers/promises');
const { parseArgs } = require('node:util');
const Sqlite = require('better-sqlite3');
const { LOAD_PROGRAM } = require('../../dist/src/simulator/load/scenario');
const { GDN, multiplyHistory, prepareLedger, startGdn, startScript } = require('./contenders');
const { capacity, offered } = require('./drive');
const { heading, median, note, ranged, residentMb, result } = require('./results');

const { values: flags } = parseArgs({
  options: { rows: { type: 'string', default: '1000000' }, only: { type: 'string' } },
});
const [ROUNDS, ROUND_S, AUTHS_BESIDE] = [3, 6, 50];
const folder = mkdtempSync(join(tmpdir(), 'gdn-bench-'));

function change(path, sql) {
  const ledger = new Sqlite(path);
  ledger.exec(sql);
  ledger.close();
  return path;
}

async function onDemand() {
  const core = await startScript('instant-core.js');
  const hook = { GDN_DECISION_URL: core.url, GDN_WEBHOOK_SECRET: `whsec_${'A'.repeat(32)}` };
  const fromCore = async (name, options) =>
    startGdn(
      change(
        await prepareLedger(join(folder, name), 0, options),
        `update programs set accounts_from = 'core' where number = '${LOAD_PROGRAM}'`,
      ),
      hook,
    );
  const empty = await fromCore('empty.db', { accounts: 0 });
  const first = await capacity(empty, ROUND_S).finally(empty.stop);
  const [imported, asking] = [
    await startGdn(await prepareLedger(join(folder, 'imported.db'))),
    await fromCore('core.db'),
  ];
  for (const each of [imported, asking]) await capacity(each, ROUND_S);
  const rounds = [];
  while (rounds.length < ROUNDS)
    rounds.push([(await capacity(imported, ROUND_S)).rate, (await capacity(asking, ROUND_S)).rate]);
  const [ratios, rate] = [
    rounds.map(([one, other]) => other / one),
    median(rounds.map(([, other]) => other)),
  ];
  result(
    'Calls a second with accounts from the core ÷ imported',
    `${ranged(ratios)}, at ${Math.round(rate)}`,
    '0.6×',
    median(ratios) >= 0.6,
  );
  result(
    'The same just after a start, on an empty ledger, where most cards are new',
    `${(first.rate / median(rounds.map(([one]) => one))).toFixed(2)}×`,
  );
  // The rounds leave the background jobs behind.
  await imported.stop();
  await sleep(5000);
  await offered(asking, rate / 4, 3);
  const { p99Ms, faults } = await offered(asking, rate / 4, 10);
  result(
    "An Auth's p99 at half of that capacity",
    `${p99Ms} ms, ${faults} faults`,
    '80 ms',
    p99Ms < 80 && faults === 0,
  );
  await Promise.all([asking.stop(), core.stop()]);
}

function* postings(path) {
  yield 'posting_id,confirmation_id,account_reference,amount,source_reference\n';
  const ledger = new Sqlite(path, { readonly: true });
  const rows = ledger.prepare(
    'select posting_id, confirmation_id, account_reference, amount_usd, confirmation_id from report_postings',
  );
  for (const row of rows.raw().iterate()) yield `${row.join()}\n`;
  ledger.close();
}

async function tieOut() {
  const [path, file] = [join(folder, 'history.db'), join(folder, 'postings.csv')];
  note(`Making a ledger of ${flags.rows} postings`);
  multiplyHistory(await prepareLedger(path, flags.rows / 100), 100);
  await pipeline(postings(path), createWriteStream(file));
  const service = await startGdn(path);
  const [startMs, date] = [
    performance.now(),
    new Date(Date.now() - 3 * 86_400_000).toISOString().slice(0, 10),
  ];
  const child = spawn(process.execPath, [GDN, 'core', 'reconcile', file, '--date', date], {
    env: { GDN_DATABASE_URL: path, TMPDIR: folder },
    stdio: 'ignore',
  });
  process.on('exit', () => child.kill());
  let [isRunning, peakMb] = [true, 0];
  const exited = once(child, 'exit').finally(() => (isRunning = false));
  const traffic = offered(service, AUTHS_BESIDE, 1, () => isRunning);
  for (; isRunning; await sleep(500)) peakMb = Math.max(peakMb, await residentMb(child.pid).catch(() => 0));
  const [[code], seconds] = [await exited, Math.round((performance.now() - startMs) / 1000)];
  result(
    `A tie-out of ${Number(flags.rows).toLocaleString('en-US')} postings`,
    `${Math.round(peakMb)} MB, ${seconds} s`,
    '512 MB',
    code === 0 && peakMb < 512,
  );
  const { p99Ms, faults } = await traffic;
  result(
    `An Auth's p99 beside it, at ${AUTHS_BESIDE} a second`,
    `${p99Ms} ms, ${faults} faults`,
    'no fault',
    faults === 0,
  );
  await service.stop();
}

async function main() {
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  process.on('SIGINT', () => process.exit(130));
  heading();
  if (flags.only !== 'tie-out') await onDemand();
  if (flags.only !== 'accounts') await tieOut();
  process.exit();
}

main();
