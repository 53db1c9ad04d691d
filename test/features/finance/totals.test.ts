import { z } from 'zod';
import { REPORTS } from '../../support/reports';
import { reportTotals } from '../../../src/reports/queries';
import { date, int, money, text } from '../../../src/reports/columns';
import { report } from '../../../src/reports/report';
import { sum } from '../../../src/store/spelling';
import { reportPage } from '../../../src/reports/report-page';
import { savePeak } from '../../../src/features/books/totals/cash-peaks/queries';
import { storedMark, totalledReceivableCents } from '../../../src/features/books/totals/queries';
import { rebuildTotals } from '../../../src/features/books/rebuild-totals';
import { totalsJob } from '../../../src/features/books/totals/roll-up';
import { addDays } from '../../../src/ledger/calendar';
import { BATCH_LOCK } from '../../../src/store/database';
import { newLedgerUrl, onBothDatabases, removeDatabase } from '../../support/environment';
import { calendar, financeOf } from '../../support/finance';
import { openStore, withService } from '../../support/service';

const day = (index) => addDays('2024-01-08', index);
const BETWEEN = { from: day(3), to: day(8) };
const DATED = [{}, { from: day(4) }, { to: day(7) }, BETWEEN];
const BY_PROGRAM = [...DATED, { program: 'P1' }, { ...BETWEEN, program: 'P1' }];
const PAGES = Object.entries({
  settlement: BY_PROGRAM,
  journal: BY_PROGRAM,
  declines: BY_PROGRAM,
  retailers: DATED,
  receivable: DATED,
  'trial-balance': [...DATED, { as_of: day(5) }],
}).flatMap(([name, filters]) => filters.map((filter) => [name, filter]));

const summedIn = (name) => REPORTS[name].totals.map((column) => column.replace('_usd', '_cents'));

async function catchUp(database, stepRows = undefined) {
  const clock = () => Date.parse('2030-01-01');
  for (const job = totalsJob(database, database, { stepRows, clock }); await job(););
}

/** A deposit and a decline for each of these days, written straight into the tables. */
async function addHistory(knex, { reference }, days, tag = 'a') {
  const rows = { holds: [], entries: [], calls: [] };
  for (const [index, number] of days.entries()) {
    const shared = {
      business_date: day(number),
      program_number: `P${index % 2}`,
      account_reference: reference,
    };
    const [confirmation_id, cents] = [`${tag}${index}`, 100 + index];
    rows.holds.push({
      ...shared,
      ...{
        confirmation_id,
        origin: 'auth',
        account_last4: '0000',
        amount_cents: cents,
        credited_cents: cents,
      },
      ...{ state: 'committed', sequence: 2, created_at: 0, expires_at: 1, retailer: `Shop ${index % 3}` },
      ...{ cash_date: day(number), customer_reference: `C${index % 2}` },
      commit_answer: index === 2 ? null : 'committed',
    });
    const posting = {
      ...shared,
      confirmation_id,
      posting_id: `deposit:${confirmation_id}`,
      kind: 'deposit',
      posted_at: 0,
    };
    rows.entries.push(
      { ...posting, line: 1, ledger_account: 'green_dot_receivable', debit_cents: cents, credit_cents: 0 },
      { ...posting, line: 2, ledger_account: 'customer_funds', debit_cents: 0, credit_cents: cents },
    );
    rows.calls.push({
      ...shared,
      operation: 'Auth',
      received_at: 0,
      standing: 'binding',
      outcome: 'over_limit',
      amount_cents: cents,
    });
  }
  for (const [table, all] of Object.entries(rows))
    while (all.length > 0) await knex(table).insert(all.splice(0, 200));
}

onBothDatabases('daily totals', (dialect) => {
  async function withHistory(days, work) {
    const url = await newLedgerUrl(dialect);
    const store = await openStore(url);
    const { database } = store;
    try {
      const account = await store.account({ program_number: await store.program() });
      const add = (more, tag) => database.write(({ knex }) => addHistory(knex, account, more, tag));
      await add(days, 'a');
      const today = { calendar, clock: () => Date.parse(`${day(Math.max(...days) + 3)}T20:00:00Z`) };
      // A snapshot's statements would not be heard.
      const heard = { ...database, snapshot: (work) => work(database) };
      const page = (name, filter, paging) => reportPage(heard, today, REPORTS[name], filter, paging);
      const problems = async () => (await store.problems()).filter((problem) => /totals|peaks/.test(problem));
      const lastLine = (name, filter) =>
        reportTotals(database.knex, today, REPORTS[name], filter, summedIn(name));
      await work({ database, account, add, page, lastLine, problems });
    } finally {
      await database.close();
      await removeDatabase(url);
    }
  }

  test('give the same pages wherever the mark is, in either order', () =>
    withHistory([1, 1, 2, 4, 4, 4, 5, 9, 0, 7, 7, 10, 3], async ({ database, page, lastLine, problems }) => {
      const whole = [];
      for (const [name, filter] of PAGES) whole.push((await page(name, filter, { limit: 500 })).data);
      expect(whole.filter((rows) => rows.length === 0)).toEqual([]);
      const all = (await page('receivable', {}, { limit: 500 })).data;
      expect((await page('receivable', BETWEEN, { limit: 500 })).data).toEqual(all.slice(3, 9));

      for (const advance of [totalsJob(database, database, { stepRows: 9 }), () => catchUp(database, 4)]) {
        await advance();
        for (const [index, [name, filter]] of PAGES.entries())
          for (const newestFirst of [false, true]) {
            const rows = [];
            for (let after; after !== null;) {
              const { data, next_cursor } = await page(name, filter, { limit: 3, after, newestFirst });
              rows.push(...data);
              after = next_cursor;
            }
            expect([name, filter, newestFirst ? rows.reverse() : rows]).toEqual([name, filter, whole[index]]);
          }
        for (const [index, [name, filter]] of PAGES.entries()) {
          const sums = summedIn(name).map((column) => [
            column,
            whole[index].reduce((sum, row) => sum + row[column], 0),
          ]);
          expect(await lastLine(name, filter)).toEqual({
            row_count: whole[index].length,
            ...Object.fromEntries(sums),
          });
        }
        expect(await totalledReceivableCents(database)).toBe(1378);
        expect(await problems()).toEqual([]);
      }
      expect(await storedMark(database.knex)).toEqual({ entries: 26, calls: 13 });
    }));

  test('are not needed by a report that gives its own query, and has no view', () =>
    withHistory([0, 1, 1, 1, 2], async ({ database }) => {
      const busiest = report({
        name: 'busiest',
        permission: 'read',
        row: z.object({ business_date: date, program_number: text, hold_count: int, ...money('amount') }),
        order: ['hold_count', 'business_date', 'program_number'],
        filters: ['from', 'program'],
        query: (knex) =>
          knex('holds')
            .select(
              'business_date',
              'program_number',
              knex.raw(`count(*) as hold_count, ${sum('amount_cents')} as amount_cents`),
            )
            .groupBy('business_date', 'program_number'),
      });
      const page = (filter, after) =>
        reportPage(database, { calendar, clock: Date.now }, busiest, filter, { limit: 2, after });
      const { next_cursor: cursor } = await page({ from: day(1) });
      const last = {
        business_date: day(1),
        program_number: 'P1',
        hold_count: 2,
        amount_cents: 204,
        amount_usd: '2.04',
      };
      expect(await page({ from: day(1) }, cursor)).toEqual({ data: [last], next_cursor: null });
      expect((await page({ program: 'P1' })).data).toEqual([last]);
      await expect(page({ store: 'S1' })).rejects.toThrow('does not apply to the busiest report');
    }));

  test('follow a retailer that comes after the credit was totalled', () =>
    withHistory([0, 1, 2], async ({ database, page, problems }) => {
      await catchUp(database);
      await database.write(({ knex }) =>
        knex('holds')
          .where({ confirmation_id: 'a2' })
          .update({ retailer: 'Late', commit_answer: 'committed' }),
      );
      expect((await page('retailers', { from: day(2) }, { limit: 5 })).data).toMatchObject([
        { retailer: 'Late', deposit_cents: 102 },
      ]);
      expect(await problems()).toEqual([]);
    }));

  test('lead a page of large cash to its dates, before and after a late deposit raises one', () =>
    withHistory([0, 1, 1, 1, 2, 3, 3, 3, 4], async ({ database, add, page, problems }) => {
      async function expectRows(expected) {
        for (const newestFirst of [false, true]) {
          const rows = [];
          for (let after; after !== null;) {
            const paging = { limit: 1, after, newestFirst };
            const { data, next_cursor } = await page('large-cash', { threshold_cents: 200 }, paging);
            rows.push(...data.map((row) => [row.business_date, row.customer_reference, row.cash_cents]));
            after = next_cursor;
          }
          expect(newestFirst ? rows.reverse() : rows).toEqual(expected);
        }
        expect(await problems()).toEqual([]);
      }
      const [first, late, last] = [
        [day(1), 'C1', 204],
        [day(2), 'C0', 204],
        [day(3), 'C1', 212],
      ];
      await expectRows([first, last]);
      await catchUp(database);
      const peaks = () => database.knex('cash_peaks').orderBy('business_date').pluck('peak_cents');
      expect(await peaks()).toEqual([100, 204, 104, 212, 108]);
      await expectRows([first, last]);

      const stale = await database
        .knex('cash_peaks')
        .where({ business_date: day(2) })
        .first('business_date', 'entry_id');
      await add([2], 'late');
      await expectRows([first, late, last]);
      await catchUp(database);
      // Another node measured the date before the late deposit, and writes only now.
      await database.write(({ knex }) => savePeak(knex, stale, 104));
      await expectRows([first, late, last]);

      await database.write(async ({ knex }) => {
        await knex('cash_peaks')
          .where({ business_date: day(1) })
          .decrement('peak_cents');
        await knex('cash_peaks')
          .where({ business_date: day(3) })
          .delete();
      });
      expect((await problems()).toSorted()).toEqual([
        'cash_peaks (2024-01-09): it is missing, or under the 204 cents of one customer',
        'cash_peaks (2024-01-11): it is missing, or under the 212 cents of one customer',
      ]);
    }));

  test('are checked by verify, which names a wrong row until they are rebuilt', () =>
    withHistory([0, 1], async ({ database, problems }) => {
      await catchUp(database);
      await database.write(async ({ knex }) => {
        const first = (table) => knex(table).where({ business_date: day(0) });
        await first('settlement_totals').increment('deposit_cents');
        await first('retailer_totals').increment('net_cents');
        await first('decline_totals').delete();
        await first('journal_totals').where({ ledger_account: 'customer_funds' }).increment('debit_cents');
      });
      expect(await problems()).toEqual([
        'journal_totals (2024-01-08, P0, customer_funds): debit_cents is 1, but the entries come to 0',
        'settlement_totals (2024-01-08, P0): deposit_cents is 101, but the entries come to 100',
        'retailer_totals (2024-01-08, Shop 0): net_cents is 101, but the entries come to 100',
        'decline_totals (2024-01-08, P0, over_limit): decline_count is 0, but the calls come to 1',
      ]);

      const act = () => ({ actor: 'ada', at: 1 });
      await rebuildTotals.run({}, { store: { database }, act, clock: Date.now });
      expect(await problems()).toEqual([]);
      expect(await storedMark(database.knex)).toEqual({ entries: 4, calls: 2 });
      expect(await database.knex('audit').where({ action: 'totals.rebuild' }).pluck('actor')).toEqual([
        'ada',
      ]);
    }));

  if (dialect === 'postgres')
    test('do not pass an id that is yet to commit', () =>
      withHistory([0], async ({ database, account, add, problems }) => {
        await database.write(async (slow) => {
          await slow.tryLock([BATCH_LOCK]);
          await addHistory(slow.knex, account, [1], 'slow');
          await add([1], 'quick');
          await catchUp(database);
          expect(await storedMark(database.knex)).toEqual({ entries: 0, calls: 0 });
        });
        await catchUp(database);
        expect(await storedMark(database.knex)).toEqual({ entries: 6, calls: 3 });
        expect(await problems()).toEqual([]);
      }));

  test('spare every first page a scan of a growing table', () =>
    withHistory(
      Array.from({ length: 3000 }, (_, index) => index >> 1),
      async ({ database, page, lastLine }) => {
        const { knex } = database;
        await catchUp(database);
        if (dialect === 'postgres') await database.write((transaction) => transaction.knex.raw('analyze'));
        const expected = await knex('report_customer_cash')
          .where('cash_cents', '>', 3090)
          .orderBy(['business_date', 'customer_reference'])
          .limit(5)
          .pluck('cash_cents');
        expect(expected).toHaveLength(5);
        const statements = [];
        // Only a balance or a last line may add up all the daily totals.
        let sumsDays = false;
        const note = (statement) => statements.push({ ...statement, sumsDays });
        knex.on('query', note);
        for (const [name, filter] of PAGES) {
          sumsDays = ['receivable', 'trial-balance'].includes(name);
          for (const newestFirst of [false, true]) await page(name, filter, { limit: 5, newestFirst });
        }
        sumsDays = false;
        const large = { threshold_cents: 3090 };
        const { data } = await page('large-cash', large, {
          limit: 5,
        });
        expect(data.map((row) => row.cash_cents)).toEqual(expected);
        sumsDays = true;
        for (const [name, filter] of PAGES) await lastLine(name, filter);
        await totalledReceivableCents(database);
        knex.off('query', note);
        expect(statements.length).toBeGreaterThan(2 * PAGES.length);

        const scans = [];
        for (const { sql, bindings, sumsDays } of statements) {
          const mayScan = (table) =>
            sumsDays && /^(t|(journal|settlement|retailer|decline)_totals)$/.test(table);
          if (dialect === 'sqlite') {
            // The look-up of a page's last date walks an index in order, and stops.
            const growing = /^SCAN (entries|calls|holds|[ehtx]\b|\w+_totals|cash_peaks)/;
            const plan = (await knex.raw(`explain query plan ${sql}`, bindings)).map((row) => row.detail);
            const found = plan.filter((line) => growing.test(line) && !mayScan(line.split(' ')[1]));
            if (!/^select `business_date` from `\w+_totals`/.test(sql))
              scans.push(...found.map((line) => `${line}: ${sql.slice(0, 150)}`));
          } else {
            const values = [];
            const text = sql.replace(/\$(\d+)/g, (_, place) => (values.push(bindings[place - 1]), '?'));
            const { rows } = await knex.raw(`explain (analyze, format json) ${text}`, values);
            const visit = (node) => {
              const read =
                (node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0)) * node['Actual Loops'];
              if (node['Relation Name'] && read > 200 && !mayScan(node['Relation Name']))
                scans.push(`${node['Relation Name']}: ${sql.slice(0, 150)}`);
              node.Plans?.forEach(visit);
            };
            visit(rows[0]['QUERY PLAN'][0].Plan);
          }
        }
        expect(scans).toEqual([]);
      },
    ));

  test('are kept by the service', () =>
    withService({ dialect }, async (s) => {
      await financeOf(s).paid('20');
      for (const end = Date.now() + 15_000; Date.now() < end && !(await s.rows('settlement_totals').first());)
        await new Promise((resolve) => setTimeout(resolve, 100));
      expect(await s.rows('settlement_totals')).toMatchObject([{ deposit_count: 1, deposit_cents: 2000 }]);
    }));
});
