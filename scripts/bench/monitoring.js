// npm run bench:monitoring: what it costs to judge a deposit, on a ledger and on one with ten times its history.
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { catchUpAlerts } = require('../../dist/src/features/monitoring/monitor');
const { Calendar } = require('../../dist/src/ledger/calendar');
const { loadSettings, monitoringRulesOf } = require('../../dist/src/service/settings');
const { connect } = require('../../dist/src/store/connect');
const { multiplyHistory, prepareLedger } = require('./contenders');
const { heading, median, ranged, result } = require('./results');

const [HOLDS, JUDGED, ROUNDS] = [20_000, 5000, 5];
const folder = mkdtempSync(join(tmpdir(), 'gdn-bench-'));
const watch = {
  calendar: new Calendar('America/Los_Angeles', 1440),
  clock: Date.now,
  rules: monitoringRulesOf(loadSettings({})),
};

async function microsForEach(database) {
  const last = (table) => database.knex.raw(`(select max(id) - ${2 * JUDGED} from ${table})`);
  await database.write(({ knex }) =>
    knex('cash_monitor').update({ entry_id: last('entries'), call_id: last('calls') }),
  );
  const startMs = performance.now();
  await catchUpAlerts({ ...watch, database });
  return (1000 * (performance.now() - startMs)) / JUDGED;
}

async function main() {
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const ledgers = [];
  for (const copies of [1, 10]) {
    const url = await prepareLedger(join(folder, `${copies}.db`), HOLDS, { accounts: 2000 });
    multiplyHistory(url, copies);
    ledgers.push(connect({ url, lockWaitMs: 30_000 }));
  }
  const rounds = [];
  while (rounds.length < ROUNDS)
    rounds.push([await microsForEach(ledgers[0]), await microsForEach(ledgers[1])]);
  heading();
  result(
    'Judging a deposit with 200,000 in the ledger ÷ with 20,000',
    `${ranged(rounds.map(([short, long]) => long / short))}; ${Math.round(median(rounds.map(([, long]) => long)))} µs`,
  );
  process.exit();
}

main();
