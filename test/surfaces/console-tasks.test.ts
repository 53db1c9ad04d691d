import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as features from '../../src/features';
import { declared } from '../../src/operations/declare';
import { operationsWithForms } from '../../src/surfaces/console/operation-form';
import { useBrowser } from '../support/browser';
import { describeWith, newFolder } from '../support/environment';
import { financeOf } from '../support/finance';
import { DAY, useService } from '../support/service';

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
  const s = useService();
  const finance = financeOf(s);

  async function fill(page, values) {
    for (const [name, value] of Object.entries(values)) {
      const control = page.locator(`main [name="${name}"]:not([type=hidden])`).first();
      if (value === true) await control.check();
      else if (name === 'file') {
        const path = join(newFolder(), 'file.csv');
        writeFileSync(path, value);
        await control.setInputFiles(path);
      } else if (await control.evaluate((each) => each.tagName === 'SELECT'))
        await control.selectOption(value);
      else await control.fill(value);
    }
  }
  const submit = async (page, button, values = {}) => (
    await fill(page, values),
    await page.follow(button),
    page.main()
  );

  test("finance loads a file with Green Dot's own headings, has it paid, and withdraws the next", async () => {
    const page = await visit(s.adminUrl, 'finance');
    const day = async () => {
      const [date, { ConfirmationID }] = [finance.today(), await finance.paid('100')];
      s.clock.advance(DAY / 4);
      await page.open('/settlements');
      return submit(page, 'See findings', {
        date,
        file: `Daily report\nOur Token;Load Value\n${ConfirmationID};100.00\n`,
      });
    };
    expect(await day()).toContain('Its first rows');
    expect(await page.faults()).toEqual([]);
    expect(await submit(page, 'See findings', { column_0: 'amount', column_1: 'amount' })).toContain(
      'is the same as another column',
    );
    expect(
      await submit(page, 'See findings', { column_0: 'confirmation_id', save_as: 'green-dot' }),
    ).toContain('1 agreed');
    expect(await submit(page, 'Record this file')).toContain('The file is recorded');

    await page.open('/do/remittance.import');
    const statement = `Date,Description,Amount,Reference\n${finance.today()},GREEN DOT,100.00,R1\n`;
    expect(await submit(page, 'See what would change', { payer: 'Green Dot', file: statement })).toContain(
      'R1',
    );
    expect(await finance.report('remittances')).toEqual([]);
    await submit(page, 'Book them');
    await page.open('/settlements/1');
    expect(await page.main()).toMatch(/\$100\.00[\s\S]*paid it in full/);
    await page.follow('R1', 'link');
    expect([await page.main(), await page.faults()]).toEqual([
      expect.stringContaining('It pays its files exactly'),
      [],
    ]);

    await page.open('/remittances');
    s.clock.advance(DAY);
    // The session has ended, and its form leads back to its page.
    expect(await submit(page, 'Record remittance', { reference: 'Late', amount: '1' })).toContain('Sign in');
    expect(await submit(page, 'Sign in', { name: 'finance', password: 'sandbox' })).toContain(
      'Latest payments',
    );
    await page.open('/');
    expect(await page.main()).toMatch(/The last week[\s\S]*\$100\.00\s+✓ Agrees\s+✓ Paid/);
    expect(await day()).toContain('1 agreed');
    await submit(page, 'Record this file');
    await page.open('/settlements/2');
    await page.follow('Withdraw', 'link');
    expect(await submit(page, 'Withdraw the file', { note: 'Wrong day' })).toContain('must be ticked');
    await submit(page, 'Withdraw the file', { confirmed: true });
    await page.reload();
    expect([await page.main(), (await finance.report('settlement-files?status=withdrawn'))[0].note]).toEqual([
      expect.stringContaining('is withdrawn'),
      'Wrong day',
    ]);
  });

  test('finance adjusts an account, resolves many exceptions and downloads the journal', async () => {
    const [page, { reference, card }] = [await visit(s.adminUrl, 'finance'), await s.account()];
    await page.open(`/accounts/${reference}`);
    await page.follow('Adjust', 'link');
    await submit(page, 'Post adjustment', { amount: '12.50', reason: 'Goodwill' });
    const late = [await s.auth(card, { Amount: '30' }), await s.auth(card, { Amount: '40' })];
    s.clock.advance(2 * DAY);
    for (const auth of late) await s.commit(auth);

    const again = await visit(s.adminUrl, 'finance');
    await again.open('/do/exceptions.resolve_advised');
    expect(
      await submit(again, 'See what would change', { kind: 'commit_after_expiry', note: 'Outage' }),
    ).toContain('2 exceptions, for $70.00');
    expect(await submit(again, 'Resolve them')).toContain('2 exceptions are resolved');
    expect((await s.api('GET', `/v1/accounts/${reference}`)).body.posted_cents).toBe(8250);

    await again.open('/do/journal.export');
    await fill(again, { for: 'xero', from: finance.today(), to: finance.today() });
    const [download] = await Promise.all([
      again.waitForEvent('download'),
      again.getByRole('button', { name: 'Download' }).click(),
    ]);
    expect(download.suggestedFilename()).toBe('journal.csv');
  });

  test('an admin sets up a program, accounts, a source and a token, and erases an account', async () => {
    const page = await visit(s.adminUrl, 'admin');
    const work = async (name, button, values) => (
      await page.open(`/do/${name}`),
      submit(page, button, values)
    );
    await work('program.save', 'Save program', {
      program_number: '77',
      max: '500',
      daily_count: '4',
      show_balance: 'yes',
    });
    await work('program.save', 'Save program', { program_number: '77', max: 'none' });
    expect((await s.api('GET', '/v1/programs/77')).body).toMatchObject({
      max_cents: null,
      daily_count: 4,
      show_balance: true,
    });

    const file =
      'account_reference,account_number,program_number,customer_reference,first_name,last_name,zip_code,status\nA1,7000000011,77,C1,Ada,Byron,10001,closed\n';
    await work('accounts.import', 'See what would change', { file });
    expect(await submit(page, 'Import them')).toContain('1 account added');
    await page.open('/search?q=Byron');
    expect(await page.main()).toContain('Ada Byron');
    await page.follow('A1', 'link');
    await page.follow('Erase', 'link');
    expect(await submit(page, 'Erase for good', { note: 'Case 1', confirmed: true })).toContain('erased');

    expect(
      await work('source.add', 'Add source', {
        name: 'gd',
        kind: 'settlement',
        url: newFolder(),
        pattern: '*.csv',
      }),
    ).toContain('is added');
    const [token] = /gdn_\S+/.exec(
      await work('token.create', 'Make token', { name: 'core', permissions: 'read, accounts' }),
    );
    expect(
      (await s.api('GET', '/v1/programs/77', undefined, { Authorization: `Bearer ${token}` })).status,
    ).toBe(200);
  });

  test.each([
    ['light', 1280],
    ['dark', 1280],
    ['dark', 360],
  ])('every tool is accessible, in %s at %i px', async (colorScheme, width) => {
    const page = await visit(s.adminUrl, 'admin', { colorScheme, viewport: { width, height: 800 } });
    await page.open('/tools');
    const tools = await page
      .locator('a.card')
      .evaluateAll((links) => links.map((each) => each.getAttribute('href')));
    expect(tools.length).toBeGreaterThan(9);
    for (const path of ['/', '/tools', '/programs', '/sources', '/remittances', ...tools]) {
      await page.open(path);
      expect([path, await page.faults()]).toEqual([path, []]);
    }
  });
});
