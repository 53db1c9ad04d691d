// Starts what the benchmark measures: each in its own process, on loopback, with its own files.
const { spawn } = require('node:child_process');
const { randomInt, randomUUID } = require('node:crypto');
const { once } = require('node:events');
const { join } = require('node:path');
const Sqlite = require('better-sqlite3');
const { saveProgram } = require('../../dist/src/features/accounts/programs');
const { SANDBOX_DATA_KEY } = require('../../dist/src/features/accounts/sandbox');
const { saveAccounts } = require('../../dist/src/features/accounts/save-accounts');
const { loadSettings, policyOf } = require('../../dist/src/service/settings');
const { newConfirmationId } = require('../../dist/src/green-dot/protocol/confirmation-id');
const { openVault } = require('../../dist/src/store/secrets/data-key');
const { LOAD_PROGRAM, loadAccount, loadAccountNumber } = require('../../dist/src/simulator/load/scenario');
const { randomDigits } = require('../../dist/src/simulator/messages');
const { BatchWriter } = require('../../dist/src/store/batch-writer');
const { openDatabase } = require('../../dist/src/store/open-database');
const { batchRunner } = require('../../dist/src/store/run-batch');

const GDN = join(__dirname, '../../dist/src/cli/main.js');
const ACCOUNTS = 10_000;

/** Every limit is set, so every one is checked, and none is ever reached. */
const LIMITS = Object.fromEntries([
  ...['daily', 'weekly', 'monthly'].flatMap((period) => [
    [`${period}_count`, 1e9],
    [`${period}_amount_cents`, 99_999_999_999],
  ]),
  ['max_balance_cents', 99_999_999_999],
  ['min_cents', 100],
  ['max_cents', 100_000],
]);

async function start(args, env = {}) {
  const child = spawn(process.execPath, args, {
    env: { PATH: process.env.PATH, ...env },
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const exited = once(child, 'exit');
  process.on('exit', () => child.kill());
  const [line] = await Promise.race([
    once(child.stdout, 'data'),
    exited.then(() => Promise.reject(new Error(`${args.join(' ')} did not start`))),
  ]);
  child.stdout.resume();
  const [url, adminUrl] = String(line).match(/http\S+/g);
  return { url, adminUrl, pid: child.pid, stop: () => (child.kill(), exited) };
}

const startScript = (name, ...args) => start([join(__dirname, name), ...args]);

const startGdn = (databaseUrl, env = {}) =>
  start([GDN, 'serve', '--sandbox'], {
    GDN_DATABASE_URL: databaseUrl,
    GDN_PORT: '0',
    GDN_ADMIN_PORT: '0',
    GDN_DRAIN_TIME: '0s',
    ...env,
  });

/** A ledger of 10,000 accounts, and `holds` committed deposits over the last `days`, made by the real rules. */
async function prepareLedger(
  url,
  holds = 0,
  { days = 60, accounts = ACCOUNTS, dictionary = () => null, storeKey } = {},
) {
  const database = await openDatabase({ url, lockWaitMs: 30_000, migrate: 'auto' });
  const writer = new BatchWriter(batchRunner(database, policyOf(loadSettings({ GDN_STORE_KEY: storeKey }))));
  const vault = await openVault(database, SANDBOX_DATA_KEY, Date.now());
  const act = { at: Date.now(), actor: 'bench' };
  await saveProgram(database, LOAD_PROGRAM, LIMITS, act);
  for (let first = 0; first < accounts; first += 250) {
    await saveAccounts(
      { database, writer, vault },
      Array.from({ length: 250 }, (_, index) => loadAccount(first + index, LOAD_PROGRAM)),
      act,
    );
  }

  const hashes = Array.from({ length: accounts }, (_, index) => vault.hashNumber(loadAccountNumber(index)));
  const ids = (at, requestId = randomUUID()) => ({
    requestId,
    requestKey: requestId,
    newId: newConfirmationId(at),
  });
  const deposit = async (at) => {
    const shared = {
      at,
      amountCents: 2000,
      programNumber: LOAD_PROGRAM,
      targetHash: hashes[randomInt(accounts)],
      targetLast4: '0000',
      sourceReference: randomDigits(20),
    };
    const rest = {
      originalId: null,
      sourceHash: null,
      sourceLast4: null,
      retailer: 'Bench',
      dictionary: dictionary(),
    };
    const auth = {
      type: 'auth',
      lifeSpan: { unit: 'hours', count: 10 },
      paymentType: 1,
      cashPickUp: false,
      verdict: { approved: true },
    };
    const { confirmationId } = await writer.submit({ ...shared, ...rest, ...ids(at), ...auth });
    await writer.submit({ ...shared, ...rest, ...ids(at), type: 'commit', confirmationId });
  };
  for (let made = 0; made < holds; made += 250) {
    const atOf = (index) => act.at - Math.round((1 - (made + index) / holds) * days * 86_400_000);
    const length = Math.min(250, holds - made);
    await Promise.all(Array.from({ length }, (_, index) => deposit(atOf(index))));
  }
  await database.close();
  return url;
}

/**
 * Gives a SQLite ledger `copies` times its history, each copy `stepDays` older than the last and
 * under new identifiers. The newest of them is over a month old, so it counts toward no limit. The rules would take a quarter of an hour to make a million.
 */
function multiplyHistory(path, copies, stepDays = 91) {
  const age = `iif(k = 0, 0, 31 + k * ${stepDays})`;
  const ledger = new Sqlite(path);
  const CHANGES = [
    [
      /(confirmation|request|posting|original)_id$|request_key|source_reference/,
      (column) => `${column} || iif(k = 0, '', k)`,
    ],
    [/_at$/, (column) => `${column} - ${age} * 86400000`],
    [/_date$/, (column) => `date(${column}, (-${age}) || ' days')`],
  ];
  ledger.exec('pragma journal_mode = delete; pragma cache_size = -2000000; begin');
  for (const table of ['holds', 'entries', 'calls']) {
    const columns = ledger
      .pragma(`table_info(${table})`)
      .map(({ name }) => name)
      .filter((name) => name !== 'id');
    const values = columns.map(
      (column) => CHANGES.find(([pattern]) => pattern.test(column))?.[1](column) ?? column,
    );
    // The rows are written anew, oldest first, so that ids rise with time. The triggers would refuse that.
    const triggers = ledger
      .prepare(`select name, sql from sqlite_schema where type = 'trigger' and tbl_name = ?`)
      .all(table);
    for (const { name } of triggers) ledger.exec(`drop trigger ${name}`);
    ledger.exec(`create temp table seed as select * from ${table} order by id; delete from ${table}`);
    for (let k = copies - 1; k >= 0; k--)
      ledger.exec(
        `insert into ${table} (${columns}) select ${values} from seed cross join (select ${k} as k) order by seed.rowid`,
      );
    ledger.exec('drop table seed');
    for (const { sql } of triggers) ledger.exec(sql);
  }
  ledger.exec(
    `update accounts set posted_cents = posted_cents * ${copies}; commit; pragma journal_mode = wal`,
  );
  ledger.close();
}

module.exports = { ACCOUNTS, GDN, multiplyHistory, prepareLedger, startGdn, startScript };
