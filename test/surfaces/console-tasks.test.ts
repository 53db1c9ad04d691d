import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as features from '../../src/features';
import { declared } from '../../src/operations/declare';
import { operationsWithForms } from '../../src/surfaces/console/operation-form';
import { useBrowser } from '../support/browser';
import { describeWith, newFolder } from '../support/environment';
import { financeOf } from '../support/finance';
import { DAY, useService } from '../support/service';
import { workbookOf } from '../../scripts/bench/workbook';

const WITHOUT_A_FORM = {
  'accounts.save': 'It is a batch for a program. People import a file',
  'barcode.issue': 'Whoever has a barcode can use it, so the console never shows one',
  'deposits.search': 'It is the search box',
  'keys.rotate': "It takes the data keys, which belong in the nodes' settings and not in a browser",
  'layout.save': 'It is a step of loading a file',
  'retention.prune': 'It can run for longer than a page waits',
  'sources.run': 'A service that shows the console does it by itself',
  'totals.rebuild': 'It can run for longer than a page waits',
};

test('every operation that changes something has a form, or a reason to lack one', async () => {
  await Promise.all(declared(features, 'pages').map((each) => each.load()));
  const lacking = declared(features, 'operation')
    .filter(({ http }) => http.length === 0 || http.some(({ route }) => !route.startsWith('GET ')))
    .filter(({ name }) => !operationsWithForms.has(name));
  expect(lacking.map(({ name }) => name).sort()).toEqual(Object.keys(WITHOUT_A_FORM));
});

describeWith(['chromium'], 'with no terminal', () => {
  const visit = useBrowser();

  describe.each([1280, 360])('at %i px', (width) => {
    const s = useService({ settings: { GDN_APPROVAL_ABOVE: '500' } });
    const finance = financeOf(s);
    const as = async (user) => {
      const page = await visit(s.adminUrl, user, { viewport: { width, height: 800 } });
      await page.open('/');
      return page;
    };
    const go = async (page, ...links) => {
      for (const name of links) await page.follow(name, 'link');
      return page.main();
    };

    test("finance loads a file with Green Dot's own headings, has it paid, and withdraws the next", async () => {
      const page = await as('finance');
      const day = async () => {
        const [date, { ConfirmationID }] = [finance.today(), await finance.paid('100')];
        s.clock.advance(DAY / 4);
        await go(page, 'Files', 'Load a settlement file');
        return page.send('See what would change', {
          date,
          file: `Daily report\nOur Token;Load Value\n${ConfirmationID};100.00\n`,
        });
      };
      expect(await day()).toMatch(/Its first rows[\s\S]*Say below what each column is/);
      expect(await page.faults()).toEqual([]);
      expect(await page.send('See what would change', { column_0: 'amount', column_1: 'amount' })).toContain(
        'is the same as another column',
      );
      expect(
        await page.send('See what would change', { column_0: 'confirmation_id', save_as: 'green-dot' }),
      ).toContain('1 agreed');
      expect(await page.send('Record this file')).toMatch(/The file is recorded[\s\S]*still owes \$100\.00/);
      await page.goBack();
      expect(await page.main()).toContain('1 agreed');

      await go(page, 'Remittances', 'Load a bank statement');
      const statement = `Date,Description,Amount,Reference\n${finance.today()},GREEN DOT,100.00,R1\n`;
      expect(await page.send('See what would change', { payer: 'Green Dot', file: statement })).toContain(
        'R1',
      );
      expect(await finance.report('remittances')).toEqual([]);
      await page.send('Book them');
      expect(await go(page, 'Files', '1')).toMatch(/\$100\.00[\s\S]*paid it in full/);
      expect([await go(page, 'R1'), await page.faults()]).toEqual([
        expect.stringContaining('It pays its files exactly'),
        [],
      ]);

      await go(page, 'Remittances', 'Record a payment');
      s.clock.advance(DAY);
      expect(await page.send('Record remittance', { reference: 'Late', amount: '1' })).toContain('Sign in');
      expect(await page.send('Sign in', { name: 'finance', password: 'sandbox' })).toContain(
        'Your session had ended, so nothing was done',
      );
      expect(await page.getByLabel("Bank's reference").inputValue()).toBe('Late');
      expect(await go(page, 'Overview')).toMatch(/The last week[\s\S]*\$100\.00[^$]+✓ Agrees[^$]+✓ Paid/);

      expect(await day()).toContain('1 agreed');
      await page.send('Record this file');
      await go(page, 'Remittances');
      await page.getByLabel('Choose 2').check();
      await page.send('Record a payment of the chosen files');
      expect(await page.getByLabel('File numbers').inputValue()).toBe('2');
      await go(page, 'Files', '2', 'Withdraw');
      expect(await page.send('Withdraw the file', { note: 'Wrong day' })).toContain('must be ticked');
      await page.send('Withdraw the file', { confirmed: true });
      for (const step of ['reload', 'goBack', 'goBack']) expect((await page[step]()).status()).toBe(200);
      expect((await finance.report('settlement-files?status=withdrawn'))[0].note).toBe('Wrong day');
    });

    test('finance chooses a sheet, ties out the core, resolves the chosen exceptions and downloads the journal', async () => {
      const { reference, card } = await s.account();
      const late = [];
      for (const Amount of ['30', '40', '50']) late.push(await s.auth(card, { Amount }));
      s.clock.advance(2 * DAY);
      for (const auth of late) await s.commit(auth);
      const page = await as('finance');
      await go(page, 'Exceptions');
      for (const { id, amount_cents: cents } of await finance.open())
        if (cents < 5000) await page.getByLabel(`Choose ${id}`).check();
      await page.send('Resolve the chosen ones as advised');
      expect(await page.send('See what would change', { note: 'Outage' })).toContain(
        '2 exceptions, for $70.00',
      );
      expect(await page.send('Resolve them')).toContain('2 exceptions are resolved');
      await page.open(`/accounts/${reference}`);
      await go(page, 'Adjust');
      expect(await page.send('Post adjustment', { amount: '12.50', reason: 'Goodwill' })).toMatch(
        /is posted[\s\S]*\$82\.50/,
      );

      const postings = await finance.report(`postings?from=${finance.today()}`);
      const rows = postings
        .filter((row) => row.confirmation_id)
        .map((row) => [row.posting_id, row.confirmation_id, reference, row.amount_usd]);
      const path = join(newFolder(), 'core.xlsx');
      writeFileSync(
        path,
        await workbookOf(['Key,confirmation_id,account_reference,amount', ...rows.map(String)], 'Our core'),
      );
      await go(page, 'Files', 'Tie out your core');
      await page.send('See what would change', { file: path, date: finance.today() });
      await page.send('See what would change', { sheet: 'Sheet1' });
      expect(await page.send('See what would change', { column_0: 'posting_id' })).toContain(
        '2 rows, 2 agreed',
      );
      expect(await page.send('Record this file')).toContain('agrees with our postings');

      await page.open('/do/journal.export');
      await page.getByLabel('Accounting system').selectOption('xero');
      for (const label of ['From', 'To']) await page.getByLabel(label, { exact: true }).fill(finance.today());
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        page.getByRole('button', { name: 'Download' }).click(),
      ]);
      expect(download.suggestedFilename()).toBe('journal.csv');
    });

    test('finance writes off a gain in two parts, and is told all that reopening undoes', async () => {
      const [page, date] = [await as('finance'), finance.today()];
      await finance.settle([[await finance.paid('20'), '30']], { date });
      const writeOff = async (id, amount) => {
        await page.open(`/exceptions/${id}`);
        await page.getByText('Other ways to resolve it').click();
        return page.send('Write off', { amount, note: 'Kept' });
      };
      const { id } = (await finance.open()).find(({ kind }) => kind === 'amount_differs');
      const [, rest] = /open as exception (\d+)/.exec(await writeOff(id, '4'));
      await writeOff(rest, '6');
      await page.open(`/exceptions/${id}`);
      expect(await page.main()).toMatch(/\$4\.00, a gain[\s\S]*for this deposit, which is \$10\.00, a gain/);
      expect(await page.send('Reopen', { note: 'A receipt came' })).toMatch(
        /Kept[\s\S]*Reopened by finance\s+A receipt came/,
      );
      await page.open(`/exceptions/${rest}`);
      expect(await page.main()).toContain('has since been undone');
    });

    test('finance withdraws one request, an approver decides the next, and an auditor follows both', async () => {
      const [page, { reference }] = [await as('finance'), await s.account()];
      const ask = async (reason) => {
        await page.open(`/accounts/${reference}`);
        await go(page, 'Adjust');
        return page.send('Post adjustment', { amount: '600', reason });
      };
      expect(await ask('Too hasty')).toMatch(/\$600\.00\s+Pending/);
      const other = await s.api('POST', `/v1/approvals/${/\d+$/.exec(page.url())}/withdraw`, {
        note: 'Not mine',
      });
      expect(other.status).toBe(403);
      expect(await page.send('Withdraw', { note: 'My slip' })).toContain('Withdrawn: My slip');
      await ask('A lost receipt');

      const approver = await as('approver');
      await go(approver, '1 request waiting for approval');
      expect(await approver.send('Approve', { note: 'Seen' })).toContain('approved, and carried out');
      expect([
        (await s.api('GET', `/v1/accounts/${reference}`)).body.posted_cents,
        await approver.faults(),
      ]).toEqual([60_000, []]);

      const auditor = await as('auditor');
      await auditor.open('/reports/audit');
      expect(await auditor.send('Apply', { person: 'finance', action: 'approval.request' })).toMatch(
        /User finance[\s\S]*Request \d+[\s\S]*A lost receipt[\s\S]*Too hasty/,
      );
      expect(await auditor.faults()).toEqual([]);
    });

    test("support finds a caller's deposits and declines by what they can tell", async () => {
      const { reference, card } = await s.account({
        first_name: 'Ada',
        middle_name: 'King',
        last_name: 'Lovelace',
      });
      await s.account({ first_name: 'Ada', last_name: 'Lovelace' });
      await s.account({ first_name: 'Unit', last_name: 'No 2001' });
      const SourceAccount = {
        AccountNumber: '799366143380006371681234567890',
        AccountReferenceNumber: 'TILL-9',
      };
      await s.auth(card, { Amount: '5000', SourceAccount });
      await s.commit(await s.auth(card, { Amount: '21', SourceAccount }));
      for (const Amount of ['22', '23', '24']) await s.commit(await s.auth(card, { Amount }));
      await s.commit(await s.auth(undefined, { Amount: '25' }), {
        DictionaryEntry: { StoreID: card.slice(-4) },
      });

      const page = await as('support');
      expect(await page.search('Ada King Lovelace')).toMatch(
        /2 accounts[\s\S]*4 deposits[\s\S]*Declined tries[\s\S]*\$5,000\.00 asked/,
      );
      expect(await page.search(`lovelace ${card.slice(-4)}`)).toMatch(
        new RegExp(`1 account[\\s\\S]*Ada Lovelace\\s+${reference}`),
      );
      expect(await page.search('Unit No 2001')).toContain('1 account');
      expect(await page.search(card.slice(-4))).toMatch(
        /1 deposit at a store with that number[\s\S]*\$25\.00/,
      );
      expect(await page.faults()).toEqual([]);
      expect(await page.search(SourceAccount.AccountNumber)).toMatch(/\$21\.00\s+Committed/);
      expect(await go(page, `Ada Lovelace ${reference}`)).toMatch(/Ada King Lovelace\s+\$90\.00/);
      expect([await page.locator('main form').count(), await page.faults()]).toEqual([0, []]);
    });

    test('compliance works an alert, freezes its customer, and closes it with a click', async () => {
      const { card } = await s.account();
      for (let index = 0; index < 12; index++) await s.commit(await s.auth(card, { Amount: '950' }));
      const [{ id }] = await finance.report('cash-alerts');
      const page = await as('compliance');
      expect(await go(page, 'Alerts', String(id))).toMatch(/\$[\d,.]+\s+Open/);
      await page.send('Save owner', { owner: 'compliance' });
      expect(await page.send('Add note', { note: 'Called the store' })).toMatch(
        /Note by compliance\s+Called the store/,
      );
      await go(page, 'Freeze the account or the customer');
      expect(await page.send('Freeze customer', { note: 'Case 7' })).toMatch(
        /in force[\s\S]*Frozen[\s\S]*takes no deposit/,
      );
      await go(page, 'Alerts', String(id));
      await page.locator('#close [name=disposition]').selectOption({ index: 0 });
      await page.locator('#close [name=note]').fill('Explained');
      await page.locator('#close [name=note]').press('Enter');
      expect(await page.send('Close alert')).toMatch(/The alert is closed[\s\S]*Closed by compliance/);
      expect(await page.faults()).toEqual([]);
    });

    test('an admin sets up a program, accounts, a source and a token, and erases an account', async () => {
      const page = await as('admin');
      await go(page, 'Programs', 'Add a program');
      await page.send('Save program', {
        program_number: '77',
        max: '500',
        daily_count: '4',
        show_balance: 'yes',
      });
      await go(page, 'Add a program');
      await page.send('Save program', { program_number: '77', max: 'none' });
      expect((await s.api('GET', '/v1/programs/77')).body).toMatchObject({
        max_cents: null,
        daily_count: 4,
        show_balance: true,
      });

      const file =
        'account_reference,account_number,program_number,customer_reference,first_name,last_name,zip_code,status\nA1,7000000011,77,C1,Ada,Byron,10001,closed\n';
      await page.open('/do/accounts.import');
      await page.send('See what would change', { file });
      expect(await page.send('Import them')).toContain('1 account added');
      await page.search('Byron');
      await go(page, 'Ada Byron A1', 'Erase');
      expect(await page.send('Erase for good', { note: 'Case 1', confirmed: true })).toContain('are erased');

      await page.open('/do/account.save');
      const stranger = {
        account_number: '7000000029',
        program_number: '77',
        customer_reference: 'C2',
        first_name: 'J',
        last_name: 'Smith',
        zip_code: '10001',
      };
      expect(await page.send('Save account', { account_reference: 'sandbox-active', ...stranger })).toContain(
        'Account is in use',
      );
      expect(await page.send('Save account', { account_reference: 'A2' })).toContain('J Smith');

      await go(page, 'Sources', 'Add a source');
      expect(
        await page.send('Add source', { name: 'gd', kind: 'settlement', url: newFolder(), pattern: '*.csv' }),
      ).toContain('is added');
      await go(page, 'Users', 'Make a token');
      const [token] = /gdn_\S+/.exec(
        await page.send('Make token', { name: 'core', permissions: 'read, accounts' }),
      );
      expect(
        (await s.api('GET', '/v1/programs/77', undefined, { Authorization: `Bearer ${token}` })).status,
      ).toBe(200);
    });

    test('every page that a link leads to is accessible, fits the screen, and has no raw code', async () => {
      const page = await visit(s.adminUrl, 'admin', {
        colorScheme: width > 400 ? 'light' : 'dark',
        viewport: { width, height: 800 },
      });
      const kindOf = (path) => path.replace(/[?#].*/, '').replace(/^(\/(?!reports|do)\w+)\/.+/, '$1/');
      const pages = new Map([['/', '/']]);
      for (const path of pages.values()) {
        const status = (await page.open(path)).status();
        // A GL account is named by the partner, and the program's form lists what may be typed.
        const raw = /journal$|program.save/.test(path)
          ? null
          : (await page.main()).match(/(?<![\w-])[a-z]+_[a-z_]+\b(?!:\w)|\buser:\w+| --[a-z]+|undefined/g);
        expect([path, status, raw, await page.faults()]).toEqual([path, 200, null, []]);
        for (const next of await page
          .locator('a[href^="/"]')
          .evaluateAll((links) => links.map((each) => each.getAttribute('href'))))
          if (!pages.has(kindOf(next))) pages.set(kindOf(next), next);
      }
      expect(pages.size).toBeGreaterThan(60);
    }, 300_000);
  });
});
