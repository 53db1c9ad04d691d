// A page of a list has the rows of its view, and is found without reading a growing table through.
import { REPORTS } from '../../support/reports';
import { inOrder, reportQuery } from '../../../src/reports/queries';
import { statusChoices } from '../../../src/reports/report';
import { pageQuery, reportPage, totalsUpTo } from '../../../src/reports/report-page';
import { onBothDatabases } from '../../support/environment';
import { calendar, financeOf } from '../../support/finance';
import { runSql } from '../../support/locks';
import { DAY, useService } from '../../support/service';
import { CARD } from '../../support/wire';

const LISTS = ['holds', 'open-holds', 'calls', 'entries', 'exceptions', 'audit', 'statement'];
const DATES = [
  {},
  { from: '2026-03-04' },
  { to: '2026-03-03' },
  { from: '2026-03-03', to: '2026-03-03' },
  { from: '2027-01-01' },
];

onBothDatabases('pages', (dialect) => {
  const s = useService({ dialect, sweeper: false });
  const today = { calendar, clock: () => s.clock() };
  let others;
  const filtersOf = (name) =>
    others
      .filter((each) => Object.keys(each).every((field) => REPORTS[name].filters.includes(field)))
      .filter(({ status }) => !status || statusChoices(REPORTS[name]).includes(status))
      .flatMap((each) => (name === 'proof' ? [each] : DATES.map((dates) => ({ ...each, ...dates }))));

  beforeAll(async () => {
    const finance = financeOf(s);
    const ProgramNumber = await s.program({});
    const { card } = await s.account({ program_number: ProgramNumber });
    // The clock goes back once, so ids do not rise with dates.
    for (const days of [2, -1, 2, 0]) {
      const paid = await finance.paid('30');
      await s.commit(paid);
      await finance.paid('7', { ProgramNumber, PaymentType: '2' }, card);
      await s.void(await finance.paid('5'));
      await s.void(await s.auth());
      await s.auth(CARD, { Amount: '5000' });
      await s.auth(card, { ProgramNumber });
      await finance.sweep(100);
      await finance.settle([[paid, '29']], { date: finance.today(), replaces: [] });
      s.clock.advance(days * DAY);
    }
    const ours = (await finance.open()).filter((each) => each.account_reference === 'sandbox-active');
    await finance.resolve(ours[0], 'write-off');
    // In transit: after its date's file, and on a date that has none.
    await finance.paid('11');
    s.clock.advance(DAY);
    await finance.paid('12');
    await runSql(s.databaseUrl, `update holds set store = 'S1' where id % 3 = 0`);
    await runSql(
      s.databaseUrl,
      `update holds set expires_at = created_at + ${9 * DAY} where id < 8 and state = 'held'`,
    );
    others = [
      {},
      { program: ProgramNumber },
      { account: 'sandbox-active' },
      { store: 'S1' },
      ...[1, 2].map((type) => ({ payment_type: type })),
      ...['held', 'committed', 'voided', 'reversed'].map((state) => ({ state })),
      ...['open', 'resolved', 'in_transit'].map((status) => ({ status })),
      { program: ProgramNumber, state: 'committed', payment_type: 2 },
    ];
  });

  test.each([...LISTS, 'differences', 'proof'])(
    'of %s have the rows of the view, under every filter and both ways',
    async (name) => {
      const steady = (rows) => rows.map((row) => ({ ...row, age_minutes: 0 }));
      const { knex } = s.database;
      expect(await reportQuery(knex, today, REPORTS[name], {})).not.toEqual([]);
      for (const filter of filtersOf(name))
        for (const newestFirst of [false, true]) {
          const rows = [];
          let after;
          do {
            const page = await reportPage(s.database, today, REPORTS[name], filter, {
              limit: 7,
              after,
              newestFirst,
            });
            rows.push(...page.data);
            after = page.next_cursor;
          } while (after);
          const whole = await inOrder(
            reportQuery(knex, today, REPORTS[name], filter),
            REPORTS[name],
            newestFirst,
          );
          expect([filter, steady(rows)]).toEqual([filter, steady(whole)]);
        }
    },
  );

  test('of past balances have the sums of the entries and holds of then', async () => {
    const { knex } = s.database;
    const [entries, holds] = [
      await knex('entries').where('ledger_account', 'customer_funds'),
      await knex('holds'),
    ];
    for (const date of ['2026-03-01', '2026-03-02', '2026-03-03', '2026-03-04']) {
      const end = calendar.cutOff(date);
      const wasOpen = (hold) =>
        hold.created_at < end &&
        Math.min(hold.expires_at, hold.released_at ?? hold.credited_at ?? hold.settled_at ?? Infinity) >= end;
      for (const row of (
        await reportPage(s.database, today, REPORTS.balances, { as_of: date }, { limit: 50 })
      ).data) {
        const sum = (rows, value) =>
          rows
            .filter((each) => each.account_reference === row.account_reference)
            .reduce((total, each) => total + value(each), 0);
        expect([row.posted_cents, row.pending_cents]).toEqual([
          sum(entries, (each) => (each.business_date <= date ? each.credit_cents - each.debit_cents : 0)),
          sum(holds.filter(wasOpen), (each) => each.amount_cents),
        ]);
      }
    }
  });

  test.each(['holds', 'statement'])('of %s have a total only up to a bound', async (name) => {
    const rows = await reportQuery(s.database.knex, today, REPORTS[name], {});
    const totals = (most) => totalsUpTo(s.database, today, REPORTS[name], {}, ['amount_cents'], most);
    expect([await totals(rows.length), await totals(rows.length - 1)]).toEqual([
      { row_count: rows.length, amount_cents: rows.reduce((sum, row) => sum + row.amount_cents, 0) },
      null,
    ]);
  });

  /** The steps of a plan that read a growing table with no condition on an index. */
  function scansOf(query) {
    const { sql, bindings } = query.toSQL();
    return s.database.snapshot(async ({ knex }) => {
      if (dialect === 'sqlite')
        return (await knex.raw(`explain query plan ${sql}`, bindings))
          .map((step) => step.detail)
          .filter((step) => /^SCAN (holds|calls|entries|exceptions|audit|c|e|p|own|found)\b/.test(step))
          .filter((step) => !/INDEX (holds_open|exceptions_open|entries_beside_funds)/.test(step));
      // A table this small is cheapest to scan, so the planner is asked what it would do otherwise.
      await knex.raw('set local enable_seqscan = off');
      const steps = (step) => [step, ...(step.Plans ?? []).flatMap(steps)];
      const { rows } = await knex.raw(`explain (format json) ${sql}`, bindings);
      return steps(rows[0]['QUERY PLAN'][0].Plan)
        .filter((step) => /^(holds|calls|entries|exceptions|audit)$/.test(step['Relation Name']))
        .filter((step) => !step['Index Cond'] && !step['Recheck Cond'])
        .map((step) => step['Index Name'] ?? step['Relation Name'])
        .filter((index) => !/^(holds_open|exceptions_open|entries_beside_funds)/.test(index));
    });
  }

  test('scan no growing table, unless most of its rows match', async () => {
    const isUsual = ({ state, payment_type, status, ...rest }) =>
      Object.keys(rest).length === 0 &&
      (state ?? 'committed') === 'committed' &&
      (payment_type ?? 1) === 1 &&
      status !== 'open';
    const cases = [
      ...LISTS.flatMap((name) =>
        filtersOf(name)
          .filter((filter) => ['open-holds', 'statement'].includes(name) || !isUsual(filter))
          .map((filter) => [name, filter]),
      ),
      ['balances', { as_of: '2026-03-03' }],
      ['large-cash', { from: '2026-03-03', to: '2026-03-04', threshold_cents: 1 }],
    ];
    const found = [];
    for (const [name, filter] of cases)
      for (const newestFirst of [false, true]) {
        const scans = await scansOf(
          (await pageQuery(s.database.knex, today, REPORTS[name], filter, { limit: 51, newestFirst })).rows,
        );
        if (scans.length > 0) found.push(`${name} ${JSON.stringify(filter)}: ${scans}`);
      }
    expect(found).toEqual([]);
    expect(await scansOf(reportQuery(s.database.knex, today, REPORTS.calls, { account: 'x' }))).not.toEqual(
      [],
    );
  });
});
