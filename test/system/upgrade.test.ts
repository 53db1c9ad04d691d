import { gdnOn } from '../support/cli';
import { newFile, onBothDatabases } from '../support/environment';
import { financeOf } from '../support/finance';
import { settledLedger } from '../support/fixtures';
import { testClock, withService } from '../support/service';

onBothDatabases('a settled ledger of release 0.1', (dialect) => {
  async function upgraded(work) {
    const fixture = await settledLedger(dialect);
    const options = { databaseUrl: fixture.databaseUrl, clock: testClock(fixture.now), sweeper: false };
    await withService(options, (s) => work(s, financeOf(s), fixture));
  }
  const bySource = (rows, value) =>
    Object.fromEntries(rows.map((row) => [row.source_reference.replace('src-', ''), value(row)]));

  test('opens whole, with no money moved, and carries on', () =>
    upgraded(async (s, f, { reports: { exceptions, receivable, ...reports }, events, stories, secrets }) => {
      // Masking them is the one change that the upgrade makes to what 0.1 wrote.
      const masked = new RegExp([...Object.values(secrets), /\*{4}\d{4}~[\w-]{8}/.source].join('|'), 'g');
      const alike = (rows) =>
        JSON.parse(JSON.stringify(rows).replace(masked, (text) => `ending ${/(\d{4})(~|$)/.exec(text)[1]}`));

      // A refused void's call gains the reason, which only its exception had.
      reports.calls.find(({ outcome }) => outcome === 'void_declined').detail =
        'The balance is below the amount';
      for (const [name, rows] of Object.entries(reports))
        expect(alike(await f.report(`${name}?limit=1000`))).toMatchObject(alike(rows));
      expect(await f.report('receivable')).toMatchObject(
        receivable.map((row, day) => ({ ...row, settlement_file: ['open', 'open', 'open', 'missing'][day] })),
      );
      const resolved = exceptions.filter(({ status }) => status === 'resolved');
      expect(
        (await f.report('exceptions')).filter(({ id }) => resolved.some((each) => each.id === id)),
      ).toMatchObject(resolved);
      const feed = (await s.api('GET', '/v1/events?limit=1000')).body.data;
      expect(alike(feed.slice(0, events.length))).toEqual(alike(events));

      expect(await s.commit(stories.held)).toMatchObject({ ResponseCode: '00', Balance: '12.00' });
      expect(await s.commit(stories.agreed)).toMatchObject({ ResponseCode: '00', Balance: '154.80' });
      expect((await gdnOn(s, 'remittance record --reference ach-1 --amount 5')).stderr).toContain('repeat');
    }));

  test('has each of its files with every amount, and knows one when it comes again', () =>
    upgraded(async (s, f, { files }) => {
      expect((await f.report('settlement-files')).map((row) => row.status)).toEqual([
        'current',
        'replaced',
        'current',
        'current',
      ]);
      for (const { id, name, status } of await f.report('settlement-files')) {
        if (status !== 'current') continue;
        const { lines } = JSON.parse((await gdnOn(s, `settlements show ${id} --format json`)).stdout);
        const amounts = files[name]
          .trim()
          .split('\n')
          .slice(1)
          .map((line) => Number(line.split(',')[2]));
        expect(lines.map((line) => Number(line.amount_usd)).sort()).toEqual(amounts.sort());
      }
      const before = await f.differences();
      for (const name of ['march-04.csv', 'march-02.csv'])
        await gdnOn(s, ['reconcile', newFile(files[name])]);
      expect([
        await f.differences(),
        (await f.report('settlement-files')).filter((row) => row.status === 'current').length,
      ]).toEqual([before, 3]);
    }));

  test('shows what 0.1 left wrong as open differences, and their advice puts each customer right', () =>
    upgraded(async (s, f, { stories }) => {
      expect(
        bySource(
          (await f.report('differences')).filter((row) => row.source_reference.startsWith('src-')),
          (row) => `${row.status} ${row.difference_cents}`,
        ),
      ).toEqual({
        dismissed: 'accepted -100',
        twice: 'open -1100',
        nobody: 'open -900',
        unlisted: 'open 777',
        'void-again': 'open -2000',
        'real-void': 'open -2000',
        'right-commit': 'open 2100',
        'false-line': 'open 20000',
        partial: 'open -40010',
        'in-transit': 'in_transit 3300',
        swept: 'in_transit 7000',
      });
      // 0.1 let a repeated void take back a credit that finance had given in spite of it. No credit is advised against a void.
      const voided = (await f.open()).find((each) => each.source_reference === 'src-void-again');
      expect((await f.offers(voided)).slice(0, 2)).toEqual(['dismiss 0', 'credit 2000']);
      await f.resolve(voided, 'credit');
      for (const exception of await f.open())
        if (exception.source_reference !== 'src-nobody')
          expect((await f.takeAdvice(exception)).status).toBe('resolved');
      expect((await s.void(stories['void-again'])).ResponseCode).toBe('00');
      const cash = {
        'void-again': 2000,
        'real-void': 0,
        'right-commit': 2000,
        'false-line': 0,
        partial: 40_010,
        corrected: 5000,
        twice: 1100,
      };
      for (const [name, cents] of Object.entries(cash))
        expect([name, await f.posted(name)]).toEqual([name, cents]);
      expect((await f.proof()).open).toBe(-900);
    }));

  test('is upgraded by gdn migrate alone', async () => {
    const fixture = await settledLedger(dialect);
    expect((await gdnOn(fixture, 'verify', { GDN_MIGRATE: 'manual' })).stderr).toContain('gdn migrate');
    expect((await gdnOn(fixture, 'migrate', { GDN_MIGRATE: 'manual' })).code).toBe(0);
    expect((await gdnOn(fixture, 'verify', { GDN_MIGRATE: 'manual' })).code).toBe(0);
  });
});
