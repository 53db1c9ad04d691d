import { onBothDatabases } from '../../support/environment';
import { withLedgerOf02 } from '../../support/fixtures';

onBothDatabases('the ledger of release 0.2', (dialect) => {
  test('has the amounts of its receipts, the times of its cash, and its closed balances as they were', () =>
    withLedgerOf02(dialect, async (s, f, { reports, close }) => {
      const holds = await f.report('holds');
      const hold = (name) => holds.find((row) => row.account_reference === name);
      expect(hold('in-parts')).toMatchObject({ amount_cents: 5000, credited_cents: 0, reversed_cents: 5000 });
      expect(hold('credited')).toMatchObject({ amount_cents: 2500, credited_cents: 2500, reversed_cents: 0 });
      const [commit] = await s.rows('report_calls', { account_reference: 'two-commits' }).orderBy('id');
      expect(hold('two-commits')).toMatchObject({ amount_cents: 10_000, created_at: commit.received_at });

      const closed = (await f.report('balances?as_of=2026-03-02')).map((row) => row.account_reference);
      expect(closed.filter((name) => !name.startsWith('sandbox'))).toEqual([
        'detailed',
        'erased',
        'in-parts',
      ]);
      expect(await f.report('remittances')).toEqual(reports.remittances);
      expect(await f.report('closes')).toMatchObject([{ seal: close.seal }]);
    }));
});
