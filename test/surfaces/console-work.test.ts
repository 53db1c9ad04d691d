import { useBrowser } from '../support/browser';
import { describeWith, onBothDatabases } from '../support/environment';
import { financeOf, settlementFile } from '../support/finance';
import { useService } from '../support/service';

describeWith(['chromium'], "the console's work", () => {
  const visit = useBrowser();

  onBothDatabases('with a second approver above $100', (dialect) => {
    const s = useService({ dialect, settings: { GDN_APPROVAL_ABOVE: '100' } });
    const finance = financeOf(s);
    const pages = {};
    const as = async (user) =>
      (pages[user] ??= await visit(s.adminUrl, user, { viewport: { width: 320, height: 700 } }));
    const post = (page, path, form) => page.request.post(s.adminUrl + path, { form, maxRedirects: 0 });
    const tokenOf = (page) => page.locator('[name=form_token]').first().inputValue();

    test("shows a file's findings, records it, and resolves and reopens its exception", async () => {
      const deposit = await finance.paid('20');
      const page = await as('finance');
      await page.open('/do/settlement.reconcile');
      const large = { name: 'large.csv', mimeType: 'text/csv', buffer: Buffer.alloc(8 * 1024 * 1024 + 1) };
      await page.locator('[type=file]').setInputFiles(large);
      await page.follow('See what would change');
      expect(await page.main()).toContain('File is over 8 MiB');
      await page.locator('[type=file]').setInputFiles(settlementFile([[deposit, '25']]));
      await page.follow('See what would change');
      expect(await page.main()).toMatch(/Nothing has changed yet[\s\S]*Amount differs/);
      expect([await page.faults(), await finance.report('settlement-files')]).toEqual([[], []]);
      await page.follow('Record this file');
      expect(await page.main()).toContain('The file is recorded');

      const [{ id }] = await finance.open();
      await page.open('/');
      expect(await page.main()).toMatch(/1 exception to resolve[\s\S]*The proof ties/);
      expect(await page.faults()).toEqual([]);
      await page.open(`/exceptions/${id}`);
      expect(await page.main()).toContain('Credits $5.00 to account sandbox-active');
      await page.getByText('Other ways to resolve it').click();
      await page.locator('#write-off').getByLabel('Note').fill('Small');
      await page.follow('Write off');
      await page.getByLabel('Note').fill('A mistake');
      await page.follow('Reopen');

      const credit = page.locator('#credit');
      await credit.getByLabel('Amount').fill('five');
      await credit.getByLabel('Note').fill('<b>Receipt</b>');
      await page.follow('Credit');
      expect(await credit.innerText()).toContain('must be dollars');
      expect(await credit.getByLabel('Note').inputValue()).toBe('<b>Receipt</b>');
      expect(await page.faults()).toEqual([]);
      const before = await finance.posted();
      await credit.getByLabel('Amount').fill('$5');
      await page.follow('Credit');
      expect((await finance.posted()) - before).toBe(500);

      const support = await as('support');
      await support.open(`/exceptions/${id}`);
      expect(await support.locator('main form').count()).toBe(0);
    });

    test('closes the books, once its checklist is accepted', async () => {
      const [page, date] = [await as('finance'), '2026-03-01'];
      await page.open('/closes');
      await page.getByLabel('Last date').fill(finance.today());
      await page.follow('See the checklist');
      expect(await page.main()).toContain('has not ended');
      await page.getByLabel('Last date').fill(date);
      await page.follow('See the checklist');
      // A request comes in while the checklist is being read.
      const asked = await s.api('POST', '/v1/remittances', { reference: 'late', amount_cents: 50_000 });
      await page.follow('Close for good');
      expect(await page.main()).toMatch(/1 request waits for approval[\s\S]*tick "Accept/);
      expect([await page.faults(), await finance.report('closes')]).toEqual([[], []]);
      await page.getByLabel('Accept').check();
      await page.getByLabel('Note').fill('It is for today');
      await page.follow('Close for good');
      const [close] = await finance.report('closes');
      expect(close).toMatchObject({ business_date: date, closed_by: 'finance' });
      expect([await page.main(), await page.faults()]).toEqual([expect.stringContaining(close.seal), []]);
      await s.api('POST', `/v1/approvals/${asked.body.approval_id}/reject`, { note: 'No' });
    });

    test('holds a large remittance until an approver agrees', async () => {
      const [page, approver, before] = [
        await as('finance'),
        await as('approver'),
        await finance.receivable(),
      ];
      await page.open('/do/remittance.record');
      await page.getByLabel('reference').last().fill('ach-1');
      await page.getByLabel('Amount').fill('1,000.50');
      await page.follow('Record remittance');
      expect(await page.main()).toContain('Nothing has moved yet');
      expect(await finance.receivable()).toBe(before);
      await approver.open('/');
      await approver.follow('1 request waiting for approval', 'link');
      expect(await approver.faults()).toEqual([]);
      await approver.getByLabel('Note').fill('On the statement');
      await approver.follow('Approve');
      expect(await approver.main()).toContain('approved, and carried out');
      expect(await finance.receivable()).toBe(before - 100_050);
    });

    test('acts once on a double click, and never without the token or the permission', async () => {
      const [page, before] = [await as('finance'), await finance.receivable()];
      await page.open('/do/remittance.record');
      const form = { form_token: await tokenOf(page), idempotency_key: 'k', reference: 'ach-2', amount: '3' };
      expect((await post(page, '/do/remittance.record', { ...form, form_token: 'other' })).status()).toBe(
        403,
      );
      expect((await post(page, '/users', form)).status()).toBe(403);
      expect((await page.open('/users')).status()).toBe(403);
      const replies = await Promise.all([1, 2].map(() => post(page, '/do/remittance.record', form)));
      for (const reply of replies) expect(reply.headers().location).toBe('/remittance?reference=ach-2');
      expect(await finance.receivable()).toBe(before - 300);
    });

    test('corrects the match of a remittance, and says what is wrong with one', async () => {
      const page = await as('finance');
      await page.open('/remittance?reference=ach-2');
      await page.follow('Correct the match', 'link');
      await page.getByLabel('Files that it pays').fill('98, 99');
      await page.follow('Save match');
      expect(await page.main()).toContain('names file 98, but there is no such settlement file');
      expect(await page.faults()).toEqual([]);
      await page.getByLabel('Files that it pays').fill('none');
      await page.follow('Save match');
      expect(await page.main()).toContain('The match is saved');
    });

    test('manages users and tokens, and blocks an account with a note', async () => {
      await s.api('POST', '/v1/tokens', { name: 'core', permissions: ['read'] });
      const page = await as('admin');
      await page.open('/users');
      await page.locator('#add').getByLabel('Name').fill('ada');
      await page.locator('#add').getByLabel('Password').fill('a long enough password');
      await page.follow('Add user');
      await page.locator('summary', { hasText: 'ada' }).click();
      await page.locator('#user-ada [name=status]').selectOption('disabled');
      expect(await page.faults()).toEqual([]);
      await page.follow('Save');

      await page.follow('Revoke', 'link');
      await page.follow('Revoke for good');

      expect(await page.main()).toMatch(/ada\s+Support\s+Disabled[\s\S]*core\s+read\s+Revoked/);

      const [path, form] = [
        '/accounts/sandbox-active',
        { form_token: await tokenOf(page), status: 'blocked' },
      ];
      await post(page, `${path}/status`, form);
      await page.open(path);
      expect(await page.main()).toContain('Note is empty');
      expect((await post(page, `${path}/status`, { ...form, note: 'Lost card' })).headers().location).toBe(
        path,
      );
      expect((await s.api('GET', `/v1${path}`)).body.status).toBe('blocked');
      expect(JSON.stringify(await finance.report('audit'))).toContain('Lost card');
    });

    test('a page that was left open undoes nothing that has changed since', async () => {
      const [page, account] = [await as('admin'), await s.account({ status: 'blocked' })];
      await page.open(`/accounts/${account.reference}`);
      await s.change(account, { status: 'lost_stolen' });
      await page.locator('#status [name=note]').fill('Cleared');
      await page.follow('Unblock account');
      expect(await page.main()).toContain('status is now lost or stolen');
      expect((await s.auth(account.card)).ConfirmationID).toBeUndefined();

      await s.api('POST', '/v1/users', { name: 'eve', role: 'admin', password: 'a long enough password' });
      await page.open('/users');
      await s.api('PATCH', '/v1/users/eve', { status: 'disabled', role: 'support' });
      await page.locator('summary', { hasText: /^eve/ }).click();
      await page.locator('#user-eve [name=password]').fill('another long password');
      await page.follow('Save');
      expect(await page.main()).toMatch(/The user is saved[\s\S]*eve\s+Support\s+Disabled/);
    });

    test('tells a quiet month from an empty ledger, and names the days without a file', async () => {
      await s.api('PATCH', '/v1/accounts/sandbox-active', { status: 'active' });
      s.clock.advance(2 * 86_400_000);
      await finance.paid('20');
      s.clock.advance(40 * 86_400_000);
      const page = await visit(s.adminUrl, 'support');
      await page.open('/');
      expect(await page.main()).toMatch(/No settlement file for \d+ days?[\s\S]*A quiet month/);
      await page.keyboard.press('Tab');
      expect(await page.locator(':focus').innerText()).toBe('Skip to the content');
    });

    test('says that an exception waits for approval, and that a part leaves a rest', async () => {
      await finance.settle([
        [await finance.paid('20'), '420'],
        [await finance.paid('30'), '40'],
      ]);
      const page = await visit(s.adminUrl, 'finance');
      const credit = async (cents, amount) => {
        const { id } = (await finance.open()).find((each) => Math.abs(each.difference_cents) === cents);
        await page.open(`/exceptions/${id}`);
        await page.locator('#credit').getByLabel('Amount').fill(amount);
        await page.locator('#credit').getByLabel('Note').fill('Receipt');
        await page.follow('Credit');
        return id;
      };
      await credit(1000, '4');
      expect(await page.main()).toContain('The rest is open');
      const id = await credit(40_000, '400');
      expect(await page.main()).toContain('Asked by finance');
      await page.open(`/exceptions/${id}`);
      expect(await page.main()).toMatch(/Request \d+ made by finance\s+It waits/);
    });
  });
});
