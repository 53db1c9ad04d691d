// npm run bench:size: the bytes that a deposit takes, before and after pruning. docs/internals/performance.md has the method.
// With `-- --quick` it makes a tenth of the deposits.
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const Sqlite = require('better-sqlite3');
const { prune } = require('../../dist/src/features/retention/prune');
const { verify } = require('../../dist/src/features/verification/verify');
const { openDatabase } = require('../../dist/src/store/open-database');
const { createDatabase, sql, startPostgres } = require('../../test/support/postgres');
const { findProgram } = require('../../test/support/programs');
const { prepareLedger, startGdn, startScript } = require('./contenders');
const { capacity } = require('./drive');
const { heading, note, result } = require('./results');

const DEPOSITS = process.argv.includes('--quick') ? 1000 : 10_000;
/** Few enough that a busy machine refuses no Auth. */
const CALLERS = 16;
const TARGET_BYTES = 1536;

/** The bytes of each table with its indexes, once the database has been rewritten without its free room. */
async function sizes(url) {
  let rows;
  if (url.startsWith('postgres')) {
    await sql(url, 'vacuum full');
    rows = await sql(
      url,
      'select relname as name, pg_total_relation_size(relid) as bytes from pg_stat_user_tables',
    );
  } else {
    const ledger = new Sqlite(url);
    ledger.exec('vacuum');
    rows = ledger
      .prepare(
        'select tbl_name as name, sum(pgsize) as bytes from dbstat join sqlite_schema using (name) group by 1',
      )
      .all();
    ledger.close();
  }
  return Object.fromEntries(rows.map(({ name, bytes }) => [name, Number(bytes)]));
}

async function withDatabase(url, work) {
  const database = await openDatabase({ url, lockWaitMs: 30_000, migrate: 'auto' });
  return work(database).finally(() => database.close());
}

/** Returns how many deposits were made, once all of their events have been delivered. */
async function makeDeposits(url, receiver) {
  const delivery = { GDN_WEBHOOK_URL: receiver.url, GDN_WEBHOOK_SECRET: `whsec_${'A'.repeat(32)}` };
  const gdn = await startGdn(url, delivery);
  return withDatabase(url, async ({ knex }) => {
    const made = async () => Number((await knex('holds').count({ count: '*' }).first()).count);
    while ((await made()) < DEPOSITS) await capacity(gdn, 1, CALLERS);
    while (await knex('events').where('status', 'pending').first('id')) await sleep(100);
    return made();
  }).finally(() => gdn.stop());
}

async function measure(name, url, receiver) {
  note(`${name}: making ${DEPOSITS} deposits`);
  const empty = await sizes(await prepareLedger(url));
  const deposits = await makeDeposits(url, receiver);
  const perDeposit = async (when) => {
    const tables = Object.entries(await sizes(url)).map(([table, bytes]) => [
      table,
      (bytes - empty[table]) / deposits,
    ]);
    const large = tables.filter(([, bytes]) => bytes >= 10);
    note(`${name}, ${when}: ${large.map(([table, bytes]) => `${table} ${Math.round(bytes)}`).join(', ')}`);
    return Math.round(tables.reduce((sum, [, bytes]) => sum + bytes, 0));
  };

  const before = await perDeposit('before');
  await withDatabase(url, async (database) => {
    const act = () => ({ at: Date.now(), actor: 'bench' });
    const startMs = performance.now();
    const { removed } = await prune(database, { ageMs: 0, dryRun: false, includeUnsent: false }, act);
    note(`${name}: removed ${removed.event_count} events in ${Math.round(performance.now() - startMs)} ms`);
    const { problems } = await verify(database);
    if (problems.length > 0) throw new Error(problems.join('\n'));
  });
  const after = await perDeposit('after');
  result(`Bytes for each deposit before pruning, on ${name}`, before, 2500, before <= 2500);
  const figure = `${after} of ${before} (${(after / before).toFixed(2)}×, ${deposits} deposits)`;
  result(`Bytes for each deposit after pruning, on ${name}`, figure, TARGET_BYTES, after <= TARGET_BYTES);
}

async function main() {
  const folder = mkdtempSync(join(tmpdir(), 'gdn-bench-'));
  const receiver = await startScript('receiver.js');
  let postgres;
  try {
    heading();
    await measure('SQLite', join(folder, 'size.db'), receiver);
    if (!findProgram('postgres')) return note('PostgreSQL is not installed, so it is not measured');
    postgres = await startPostgres();
    await measure('PostgreSQL', await createDatabase(postgres.url), receiver);
  } finally {
    await receiver.stop();
    postgres?.remove();
    rmSync(folder, { recursive: true, force: true });
  }
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
