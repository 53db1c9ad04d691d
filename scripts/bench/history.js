// npm run bench:history: the overview and the first page of every report under every filter, on a ledger and on
// one with ten times its history. With `-- --quick` the ledgers are smaller and the rounds fewer. `--sqlite` leaves PostgreSQL out.
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { execFile } = require('node:child_process');
const { randomInt } = require('node:crypto');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const { allReports } = require('../../dist/src/reports/find-report');
const { statusChoices } = require('../../dist/src/reports/report');
const features = require('../../dist/src/features');
const { addDays, Calendar } = require('../../dist/src/ledger/calendar');
const { HOLD_STATES } = require('../../dist/src/ledger/model');
const { loadSettings } = require('../../dist/src/service/settings');
const { LOAD_PROGRAM, loadAccount } = require('../../dist/src/simulator/load/scenario');
const { openDatabase } = require('../../dist/src/store/open-database');
const { createDatabase, sql, startPostgres } = require('../../test/support/postgres');
const { findProgram } = require('../../test/support/programs');
const { GDN, prepareLedger, startGdn } = require('./contenders');
const { heading, median, note, ranged, result } = require('./results');

/** Few enough accounts deposit that each fills a page in the smaller ledger too. */
const [DAYS, HOLDS, ACCOUNTS, ROUNDS] = process.argv.includes('--quick')
  ? [10, 750, 10, 5]
  : [60, 20_000, 250, 9];
const TARGET = 1.5;
const MOST_MS = 100;
const STORES = 10;
const FILE_DAYS = 300;
const CATCH_UP_MS = 10 * 60_000;
const { GDN_TIME_ZONE, GDN_BUSINESS_DAY_END } = loadSettings({});
const TODAY = new Calendar(GDN_TIME_ZONE, GDN_BUSINESS_DAY_END).businessDate(Date.now());
const REFERENCE = loadAccount(0, LOAD_PROGRAM).account_reference;

/** Both ledgers have the last days alike, so a filter's dates name as many rows in each. */
function filtersOf(report) {
  const [from, to] = [addDays(TODAY, -7), addDays(TODAY, -3)];
  const values = {
    from: [from],
    to: [to],
    as_of: [to],
    program: [LOAD_PROGRAM, 'unused'],
    account: [REFERENCE],
    customer_reference: [REFERENCE],
    store: ['S0'],
    payment_type: [1, 2],
    state: HOLD_STATES,
    status: statusChoices(report),
    threshold_cents: [1000],
    person: ['cli'],
    action: ['settlement.reconcile'],
  };
  const { filters } = report;
  return [
    '',
    ...filters.flatMap((filter) => values[filter].map((value) => `?${filter}=${value}`)),
    ...(filters.includes('from') ? [`?from=${from}&to=${to}`] : []),
  ];
}

const PAGES = [
  { name: 'overview', path: '/' },
  ...[
    `/accounts/${REFERENCE}`,
    `/search?q=${REFERENCE}`,
    '/search?q=nothing',
    `/days/${addDays(TODAY, -3)}`,
    '/settlements',
    '/settlements/1',
    '/remittances',
    '/sources',
    '/closes',
    '/approvals',
    '/programs',
    '/users',
  ].map((path) => ({ name: 'other pages', path })),
  ...allReports(features).flatMap(({ name, ...report }) =>
    filtersOf(report).flatMap((query) =>
      ['/v1', ''].map((side) => ({ name, path: `${side}/reports/${name}${query}` })),
    ),
  ),
];

/** Files settle all but the last two days. */
async function settle(url, { knex }, days, path) {
  for (let first = days + 1; first >= 2; first -= FILE_DAYS) {
    const [from, to] = [addDays(TODAY, -first), addDays(TODAY, -Math.max(first - FILE_DAYS + 1, 2))];
    const rows = await knex('report_holds')
      .select('confirmation_id', 'amount_usd')
      .whereBetween('business_date', [from, to]);
    writeFileSync(
      path,
      `confirmation_id,amount\n${rows.map((row) => `${row.confirmation_id},${row.amount_usd}`).join('\n')}`,
    );
    await promisify(execFile)(process.execPath, [GDN, 'reconcile', path, '--from', from, '--to', to], {
      env: { GDN_DATABASE_URL: url },
    });
  }
}

/** Each job that follows the entries keeps the last id that it has read. */
async function caughtUp({ knex }) {
  const { id } = await knex('entries').orderBy('id', 'desc').first('id');
  const deadline = Date.now() + CATCH_UP_MS;
  for (const table of ['cash_monitor', 'totals_mark']) {
    if (!(await knex.schema.hasTable(table))) continue;
    while (!(await knex(table).where('entry_id', '>=', id).first('id'))) {
      if (Date.now() > deadline) throw new Error(`The job that keeps ${table} did not catch up`);
      await sleep(200);
    }
  }
}

async function serve(url, times, folder) {
  const days = DAYS * times;
  const dictionary = () => JSON.stringify({ StoreID: `S${randomInt(STORES)}` });
  await prepareLedger(url, HOLDS * times, { days, accounts: ACCOUNTS, dictionary, storeKey: 'StoreID' });
  const database = await openDatabase({ url, lockWaitMs: 30_000, migrate: 'auto' });
  try {
    await settle(url, database, days, join(folder, `${times}.csv`));
    const gdn = await startGdn(url);
    await caughtUp(database);
    if (database.dialect === 'postgres') await sql(url, 'vacuum analyze');
    const signedIn = await fetch(new URL('/sign-in', gdn.adminUrl), {
      method: 'POST',
      body: new URLSearchParams({ token: 'sandbox' }),
      redirect: 'manual',
    });
    const cookie = signedIn.headers.get('set-cookie')?.split(';')[0];
    if (!cookie) throw new Error(`Signing in gave ${signedIn.status}`);
    return { ...gdn, cookie };
  } finally {
    await database.close();
  }
}

async function timeOf({ adminUrl, cookie }, path) {
  const headers = path.startsWith('/v1') ? { authorization: 'Bearer sandbox' } : { cookie };
  const startMs = performance.now();
  const response = await fetch(new URL(path, adminUrl), { headers, redirect: 'manual' });
  await response.arrayBuffer();
  if (response.status !== 200) throw new Error(`${path} gave ${response.status}`);
  return performance.now() - startMs;
}

async function measure(database, newUrl, folder) {
  note(`${database}: making ledgers of ${HOLDS} and ${HOLDS * 10} deposits`);
  const services = await Promise.all([1, 10].map(async (times) => serve(await newUrl(times), times, folder)));
  const pages = PAGES.map((page) => ({ ...page, ms: [[], []] }));
  try {
    note(`${database}: timing ${pages.length} pages`);
    // Round 0 only warms up.
    for (let round = 0; round <= ROUNDS; round++)
      for (const { path, ms } of pages)
        for (const side of round % 2 ? [0, 1] : [1, 0]) {
          const taken = await timeOf(services[side], path);
          if (round > 0) ms[side].push(taken);
        }
  } finally {
    await Promise.all(services.map((service) => service.stop()));
  }

  const worstFirst = pages
    .map((page) => ({ ...page, ratios: page.ms[1].map((ms, round) => ms / page.ms[0][round]) }))
    .sort((a, b) => median(b.ratios) - median(a.ratios));
  for (const name of new Set(worstFirst.map((page) => page.name))) {
    const { path, ms, ratios } = worstFirst.find((page) => page.name === name);
    const figure = `${ranged(ratios)}, ${ms.map((each) => median(each).toFixed(1)).join(' to ')} ms`;
    result(`${database}, ${name} at its worst: \`${path}\``, figure, `${TARGET}×`, median(ratios) <= TARGET);
  }
  const slowest = pages
    .filter(({ path }) => !path.startsWith('/v1'))
    .sort((a, b) => median(b.ms[1]) - median(a.ms[1]));
  for (const { path, ms } of slowest.slice(0, 5))
    result(
      `${database}, a slowest page of the console: \`${path}\``,
      `${median(ms[1]).toFixed(0)} ms`,
      `${MOST_MS} ms`,
      median(ms[1]) <= MOST_MS,
    );
  const met = worstFirst.filter(({ ratios }) => median(ratios) <= TARGET);
  result(`${database}, pages within ${TARGET}×`, `${met.length} of ${pages.length}`);
}

async function main() {
  const folder = mkdtempSync(join(tmpdir(), 'gdn-bench-'));
  let postgres;
  try {
    heading();
    await measure('SQLite', (times) => join(folder, `${times}.db`), folder);
    if (process.argv.includes('--sqlite')) return;
    if (!findProgram('postgres')) return note('PostgreSQL is not installed, so it is not measured');
    postgres = await startPostgres();
    await measure('PostgreSQL', () => createDatabase(postgres.url), folder);
  } finally {
    postgres?.remove();
    rmSync(folder, { recursive: true, force: true });
  }
}

main().catch((error) => {
  console.error(error);
  // A service that is still running would keep this process alive.
  process.exit(1);
});
