import { loadSettings } from '../../../src/service/settings';
import { gdnOn } from '../../support/cli';
import { newDatabaseUrl, newFile, onBothDatabases } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { DAY, withService } from '../../support/service';

test.each([
  ['cash=1', 'cash is not one of'],
  ['bank=1,fees=2,bank=3', 'bank is given twice'],
  ['bank', 'the code of bank'],
  ['bank=1 fees=2', 'the code of bank'],
  ['bank=1,', 'must be ledger_account=code'],
])('GDN_GL_ACCOUNTS=%s is refused', (GDN_GL_ACCOUNTS, problem) =>
  expect(() => loadSettings({ GDN_GL_ACCOUNTS })).toThrow(`GDN_GL_ACCOUNTS: ${problem}`),
);

onBothDatabases('the journal', (dialect) => {
  test('equals the entries, and balances for each date and program, a page at a time', () =>
    withService({ dialect }, async (s) => {
      const f = financeOf(s);
      const program_number = await s.program();
      await s.account({ program_number, opening_balance_cents: 1234 });
      await s.void(await f.paid('20.01'));
      s.clock.advance(DAY);
      await f.paid('35.50');
      await f.sweep(700);
      await s.api('POST', '/v1/remittances', { reference: 'A', amount_cents: 3500, fee_cents: 50 });

      const journal = [];
      for (let after = ''; after !== null;) {
        const { body } = await s.api('GET', `/v1/reports/journal?limit=2${after}`);
        journal.push(...body.data);
        after = body.next_cursor && `&after=${body.next_cursor}`;
      }
      const sums = (rows, side, byAccount = true) => {
        const all = {};
        for (const row of rows) {
          const key = [row.business_date, row.program_number, byAccount && row.ledger_account].join();
          all[key] = (all[key] ?? 0) + row[side];
        }
        return all;
      };
      for (const side of ['debit_cents', 'credit_cents'])
        expect(sums(journal, side)).toEqual(sums(await f.report('entries'), side));
      expect(sums(journal, 'debit_cents', false)).toEqual(sums(journal, 'credit_cents', false));
      expect(journal).toContainEqual(
        expect.objectContaining({ program_number: '', gl_account: 'fees', debit_usd: '0.50' }),
      );
      expect(await f.report(`journal?program=${program_number}`)).toHaveLength(2);
    }));

  test("has the stored codes until they are changed or cleared, and a command's own at once", async () => {
    const databaseUrl = await newDatabaseUrl(dialect);
    const codesAfter = (settings) =>
      withService({ databaseUrl, settings }, async (s) => {
        await s.api('POST', '/v1/remittances', { reference: 'A', amount_cents: 3500, fee_cents: 50 });
        const lines = await s.rows('report_journal').orderBy('ledger_account');
        const audited = await s.rows('report_audit', { action: 'gl_accounts.set' });
        return [...lines.map((row) => row.gl_account), audited.length];
      });
    const coded = ['1010', "Fees' 6-1", 'green_dot_receivable', 1];
    expect(await codesAfter({ GDN_GL_ACCOUNTS: "bank=1010, fees=Fees' 6-1" })).toEqual(coded);

    const envFile = newFile('GDN_GL_ACCOUNTS=fees=61?0\n', 'gdn.env');
    const { stdout } = await gdnOn(
      { databaseUrl },
      `report journal --format raw-csv --from 2026-03-01 --env-file ${envFile}`,
    );
    expect(stdout.split('\n').slice(0, 3)).toEqual([
      'business_date,program_number,ledger_account,gl_account,debit_cents,debit_usd,credit_cents,credit_usd',
      '2026-03-02,,bank,bank,3500,35.00,0,0.00',
      '2026-03-02,,fees,61?0,50,0.50,0,0.00',
    ]);
    expect(await codesAfter({})).toEqual(coded);
    expect(await codesAfter({ GDN_GL_ACCOUNTS: 'off' })).toEqual(['bank', 'fees', 'green_dot_receivable', 2]);
  });
});
