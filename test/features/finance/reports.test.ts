import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { REPORTS, VIEW_NAMES, viewColumns } from '../../support/reports';
import { spreadsheetCell } from '../../../src/reports/write-sheet';
import { GDN, gdnOn, run } from '../../support/cli';
import { aFewAtOnce, onBothDatabases, ROOT } from '../../support/environment';
import { DAY, HOUR, testClock, useService, withService } from '../../support/service';

const FORMULA = '=HYPERLINK("x"), Café';
const CUT_OFF = { GDN_TIME_ZONE: 'America/New_York', GDN_BUSINESS_DAY_END: '17:00' };
const columnsSeen = {};

onBothDatabases('three days of books', (dialect) => {
  const s = useService({
    dialect,
    sweeper: false,
    clock: testClock('2026-03-02T21:59:00Z'),
    settings: CUT_OFF,
  });
  const report = async (path) => (await s.api('GET', `/v1/reports/${path}`)).body.data;
  let a, b, first, reversed, commits;

  beforeAll(async () => {
    await s.program({}, 'BIG');
    a = await s.account({
      account_reference: 'a',
      customer_reference: 'ada',
      program_number: 'BIG',
      opening_balance_cents: 500,
    });
    b = await s.account({ account_reference: 'b', customer_reference: 'ada' });
    const at = (RetailerName) => ({ DictionaryEntry: { RetailerName } });
    // March 2, a minute before the cut-off.
    first = await s.auth(a.card, {
      ProgramNumber: 'BIG',
      Amount: '9500',
      SourceAccount: { AccountReferenceNumber: '00123456789012345678' },
      RequestID: '20260302215900123',
    });
    commits = [await s.commit(first, at(FORMULA)), await s.commit(first)];
    await s.commit(await s.auth(b.card, { Amount: '500.01' }), at('Corner'));
    reversed = await s.auth(b.card, { Amount: '40' });
    const late = await s.auth(b.card, { Amount: '60' });
    const declined = await s.auth(b.card, { Amount: '5000' });
    await s.replay(declined);
    // March 3, by the cut-off.
    s.clock.advance(HOUR);
    await s.commit(late, at('Corner'));
    await s.void(await s.commit(reversed, at('Corner')));
    // March 5.
    s.clock.advance(2 * DAY);
    await s.api(
      'POST',
      '/v1/accounts/b/adjustments',
      { amount_cents: -1, reason: 'Fee' },
      { 'Idempotency-Key': 'k' },
    );
    await s.auth(b.card, { Amount: '7' });
  });

  test('settle by business date and program', async () => {
    expect(await report('settlement')).toMatchObject([
      {
        business_date: '2026-03-02',
        program_number: '1000',
        deposit_count: 1,
        net_due_cents: 50_001,
        net_due_usd: '500.01',
      },
      { business_date: '2026-03-02', program_number: 'BIG', net_due_cents: 950_000 },
      {
        business_date: '2026-03-03',
        deposit_count: 2,
        deposit_cents: 10_000,
        reversal_count: 1,
        reversal_cents: 4000,
        net_due_cents: 6000,
      },
    ]);
    expect(await report('settlement?from=2026-03-03&to=2026-03-03')).toHaveLength(1);
  });

  test('book a payment once, and roll the receivable forward over every day', async () => {
    const record = (amount) =>
      gdnOn(s, `remittance record --reference ACH-1 --amount ${amount} --fee 1.01 --date 2026-03-05`);
    expect([(await record('9999')).stdout, (await record('9999')).stdout, (await record('5')).code]).toEqual([
      expect.stringMatching(/^Recorded/),
      expect.stringMatching(/^Already/),
      1,
    ]);
    expect(await report('receivable')).toMatchObject([
      { business_date: '2026-03-02', opening_cents: 0, closing_cents: 1_000_001, settlement_file: 'missing' },
      {
        business_date: '2026-03-03',
        opening_cents: 1_000_001,
        closing_cents: 1_006_001,
        settlement_file: 'missing',
      },
      { business_date: '2026-03-04', closing_cents: 1_006_001, settlement_file: 'not needed' },
      { business_date: '2026-03-05', paid_cents: 999_900, fee_cents: 101, closing_cents: 6000 },
    ]);
    const balances = (rows) => Object.fromEntries(rows.map((row) => [row.ledger_account, row.balance_usd]));
    expect(balances(await report('trial-balance'))).toEqual({
      bank: '9999.00',
      core_clearing: '-0.01',
      customer_funds: '-10065.00',
      fees: '1.01',
      green_dot_receivable: '60.00',
      opening_balances: '5.00',
    });
    expect(await report('trial-balance')).toEqual(
      await s.rows('report_trial_balance').orderBy('ledger_account'),
    );
    expect(balances(await report('trial-balance?as_of=2026-03-02')).green_dot_receivable).toBe('10000.01');
  });

  test('give a statement whose running balance holds within any dates, and balances as of a date', async () => {
    expect(
      (await report('statement?account=b&from=2026-03-03')).map(
        (row) => `${row.kind} ${row.amount_usd} ${row.balance_usd}`,
      ),
    ).toEqual([
      'deposit 60.00 560.01',
      'deposit 40.00 600.01',
      'reversal -40.00 560.01',
      'adjustment -0.01 560.00',
    ]);
    expect(await report('balances?account=b&as_of=2026-03-02')).toMatchObject([
      { posted_cents: 50_001, pending_cents: 10_000, pending_usd: '100.00' },
    ]);
    expect(await report('balances?account=b')).toMatchObject([{ posted_cents: 56_000, pending_cents: 700 }]);
  });

  test('show retailers, declines, open holds, and cash over all of a customer’s accounts', async () => {
    expect(await report('retailers?from=2026-03-03')).toMatchObject([
      { retailer: 'Corner', deposit_count: 2, net_cents: 6000 },
    ]);
    expect(await report('declines')).toMatchObject([
      { outcome: 'amount_out_of_range', decline_count: 1, amount_cents: 500_000 },
    ]);
    expect(await report('open-holds')).toMatchObject([{ amount_cents: 700, age_band: 'over 24 hours' }]);
    // The $60 was handed over before the cut-off, and committed after it.
    expect(await report('large-cash')).toMatchObject([
      { business_date: '2026-03-02', customer_reference: 'ada', account_count: 2, cash_cents: 1_006_001 },
    ]);
    expect([
      (await report('large-cash?threshold_cents=1006001')).length,
      (await report('large-cash?threshold_cents=1006000')).length,
    ]).toEqual([0, 1]);
    expect(await report('audit?from=2026-03-05&to=2026-03-05')).toMatchObject([
      { action: 'account.adjust', actor: 'api' },
    ]);
  });

  test.each(VIEW_NAMES)(
    'page %s one row at a time, with the same columns on both databases',
    async (name) => {
      const paged = [];
      for (let after = ''; after !== null;) {
        const { body } = await s.api('GET', `/v1/reports/${name}?limit=1${after && `&after=${after}`}`);
        paged.push(...body.data);
        after = body.next_cursor;
      }
      expect(paged.map((row) => ({ ...row, age_minutes: 0 }))).toEqual(
        (await report(name)).map((row) => ({ ...row, age_minutes: 0 })),
      );
      const columns = await viewColumns(s.database.knex, name);
      expect(columns).toEqual((columnsSeen[name] ??= columns));
      expect(columns).toEqual(expect.arrayContaining(REPORTS[name].brief));
      expect(columns.toSorted()).toEqual(Object.keys(REPORTS[name].row.shape).toSorted());
    },
  );

  test('print as a table with totals, as CSV that a spreadsheet keeps, and as JSON', async () => {
    const print = async (format) =>
      (await gdnOn(s, `report holds --to 2026-03-02 --format ${format}`)).stdout;
    const table = (await print('table')).split('\n');
    expect(table.at(-3)).toMatch(/^Total +\$10,000\.01 +\$10,000\.01 +\$0\.00$/);
    expect(table[2].indexOf('.00 ')).toBe(table[3].indexOf('.01 '));

    const csv = await print('csv');
    expect(csv[0]).toBe('\ufeff');
    expect(parse(csv, { columns: true, bom: true })[0]).toMatchObject({
      retailer: `'${FORMULA}`,
      source_reference: '="00123456789012345678"',
      amount_usd: '9500.00',
      business_date: '2026-03-02',
    });
    expect(parse(await print('raw-csv'), { columns: true })[0]).toMatchObject({
      retailer: FORMULA,
      source_reference: '00123456789012345678',
    });
    expect(JSON.parse(await print('json'))[0]).toMatchObject({
      amount_cents: 950_000,
      created_at: '2026-03-02T21:59:00.000Z',
      settled_at: '2026-03-02T21:59:00.000Z',
    });
    expect((await gdnOn(s, 'report holds --from 2030-01-01 --format json')).stdout).toBe('[]\n');
  });

  test("tell a deposit's story from any of its identifiers, with or without the data key", async () => {
    const names = [
      first.ConfirmationID.toLowerCase(),
      commits[0].ConfirmationID,
      first.RequestID,
      commits[1].RequestID,
      '00123456789012345678',
      'a',
    ];
    const stories = await Promise.all(
      names.map(async (q) => (await s.api('POST', '/v1/deposits', { q })).body.data),
    );
    expect(stories[0][0].timeline.map((each) => `${each.event} ${each.outcome}`)).toEqual([
      'Auth approved',
      'AuthCommit committed',
      'AuthCommit committed',
      'posting deposit',
    ]);
    for (const story of stories) expect(story).toEqual(stories[0]);
    const keyless = await run(process.execPath, [GDN, 'find', first.RequestID, '--format', 'json'], {
      env: { GDN_DATABASE_URL: s.databaseUrl },
    });
    expect(JSON.parse(keyless.stdout)).toEqual(stories[0]);
    expect((await gdnOn(s, `find ${reversed.ConfirmationID}`)).stdout).toMatch(
      /state +reversed[\s\S]*Auth +approved[\s\S]*AuthVoid +reversed[\s\S]*reversal +-\$40\.00/,
    );
    expect((await gdnOn(s, 'find nothing')).code).toBe(1);
  });

  test.each(readdirSync(join(ROOT, 'db/reports')))('answer the example query %s', async (name) => {
    await s.commit(reversed, { OriginalConfirmationID: 'unknown' });
    const rows = await s.database.knex.fromRaw(
      `(${readFileSync(join(ROOT, 'db/reports', name), 'utf8').replace(/;\s*$/, '')}) example`,
    );
    const expected = {
      'due-by-month.sql': '2026-03,1000,3,56001',
      'days-without-a-file.sql': '2026-03-02,10000.01,0.00',
      'stuck-money.sql': 'commit_not_found,1,4000,2026-03-05',
      'holds-by-outcome.sql': '1000,committed,2,56001,56001',
      'frequent-depositors.sql': 'ada,1,3,1006001',
    };
    expect(Object.values(rows[0]).join()).toBe(expected[name]);
  });
});

test.each([
  ['+1', "'+1"],
  ['-x', "'-x"],
  ['@a', "'@a"],
  [' =1', "' =1"],
  ['0042', '="0042"'],
  ['1E5', '="1E5"'],
  ['3-4', '="3-4"'],
  ['MAR1', '="MAR1"'],
  ['1000', '1000'],
  ['7-Eleven', '7-Eleven'],
])('a spreadsheet is given %s as %s', (text, cell) => {
  expect(spreadsheetCell('retailer', text)).toBe(cell);
});

test('a closed pipe ends a report quietly, and a control character cannot forge a line of a table', () =>
  withService({}, async (s) => {
    await aFewAtOnce(200, () => s.auth(undefined, { DictionaryEntry: { RetailerName: 'a\nTotal\u009b2J' } }));
    const script = '{ "$0" "$1" report holds --sandbox --format json; echo "exit $?" >&2; } | head -c 10';
    expect(
      await run('sh', ['-c', script, process.execPath, GDN], { env: { GDN_DATABASE_URL: s.databaseUrl } }),
    ).toMatchObject({ stderr: 'exit 0\n' });
    expect((await gdnOn(s, 'report holds')).stdout).toContain('a\\u000aTotal\\u009b2J');
  }));
