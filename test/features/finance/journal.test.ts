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

test('the journal is exported as each accounting system takes it', () =>
  withService(
    { settings: { GDN_GL_ACCOUNTS: 'green_dot_receivable=0120,customer_funds=Funds: "held"' } },
    async (s) => {
      await s.commit(await s.auth(undefined, { Amount: '30' }));
      await s.void(await s.commit(await s.auth()));
      const exported = (system, to = '2026-03-02') =>
        gdnOn(s, `journal export --for ${system} --from 2026-03-01 --to ${to}`);
      const netsuite = await exported('netsuite');
      expect(netsuite.stdout.split('\n')).toEqual([
        'External ID,Date,Account,Debit,Credit,Memo',
        'GDN-20260302,03/02/2026,"Funds: ""held""",20.00,,"Customer funds, program 1000"',
        'GDN-20260302,03/02/2026,"Funds: ""held""",,50.00,"Customer funds, program 1000"',
        'GDN-20260302,03/02/2026,0120,50.00,,"Green dot receivable, program 1000"',
        'GDN-20260302,03/02/2026,0120,,20.00,"Green dot receivable, program 1000"',
        '',
      ]);
      expect([netsuite.stderr, (await exported('netsuite', '2026-03-31')).stdout]).toEqual([
        expect.stringContaining('can still change'),
        netsuite.stdout,
      ]);
      const firstAndLast = async (system) =>
        (await exported(system)).stdout.split('\n').filter((_, index) => index % 4 === 0);
      expect(await firstAndLast('quickbooks')).toEqual([
        'Journal No.,Journal Date,Account Name,Description,Debits,Credits',
        'GDN-20260302,03/02/2026,0120,"Green dot receivable, program 1000",,20.00',
      ]);
      expect(await firstAndLast('xero')).toEqual([
        '*Narration,*Date,Description,*AccountCode,*TaxRate,*Amount',
        '"Green Dot cash deposits, GDN-20260302",2 Mar 2026,"Green dot receivable, program 1000",0120,Tax Exempt,-20.00',
      ]);
      const response = await fetch(
        `${s.adminUrl}/v1/journal/export?for=netsuite&from=2026-03-01&to=2026-03-02`,
        { headers: { Authorization: 'Bearer sandbox' } },
      );
      expect(await response.text()).toBe(netsuite.stdout);

      for (let day = 0; day < 75; day++) {
        s.clock.advance(86_400_000);
        await s.void(await s.commit(await s.auth()));
      }
      expect(await exported('xero', '2026-06-01')).toMatchObject({
        code: 1,
        stdout: '',
        stderr: expect.stringContaining('Export through 2026-05-15'),
      });
    },
  ));
