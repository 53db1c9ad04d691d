import { readFileSync } from 'node:fs';
import { useBrowser } from '../support/browser';
import { aFewAtOnce, describeWith, onBothDatabases } from '../support/environment';
import { financeOf } from '../support/finance';
import { useService } from '../support/service';

describeWith(['chromium'], "the console's reports", () => {
  const visit = useBrowser();

  onBothDatabases('of 55 deposits, a reversal and a hold', (dialect) => {
    const s = useService({ dialect });
    let page;
    beforeAll(async () => {
      const [first] = await aFewAtOnce(55, () => financeOf(s).paid('10'));
      await s.void(first);
      await s.auth();
      await s.api('PATCH', '/v1/accounts/sandbox-blocked', { status: 'active' });
      page = await visit(s.adminUrl, 'support');
    });

    test("lead from a day's bar to the rows that add up to it", async () => {
      await page.open('/');
      const link = page.getByRole('link', { name: 'Mar 2: $550.00, 55 deposits' });
      const { x, y, width, height } = await link.locator('rect').boundingBox();
      await page.mouse.move(x + width / 2, y + height / 2);
      await Promise.all([page.waitForEvent('load'), link.locator('rect').click()]);
      expect(await page.main()).toMatch(/The whole day\s+\$550\.00\s+55 deposits/);
      await page.follow('Next page', 'link');
      expect(await page.locator('tbody tr').count()).toBe(5);
    });

    test('give the total and count of all pages, and a way back', async () => {
      await page.open('/reports/holds');
      const first = await page.main();
      expect(first).toMatch(/All pages\s+\$570\.00\s+\$540\.00\s+\$10\.00\s+56 rows/);
      await page.follow('Next page', 'link');
      await page.follow('Previous page', 'link');
      expect(await page.main()).toBe(first);
    });

    test("download times as the screen's, with their offset", async () => {
      const csv = await (await page.request.get(`${s.adminUrl}/reports/holds.csv`)).text();
      const [{ created_at: utc }] = await financeOf(s).report('holds');
      const [local] = /2026-03-02T[\d:.]+-08:00/.exec(csv);
      expect(Date.parse(local)).toBe(Date.parse(utc));
    });

    test('download what is typed, and show a bad filter beside its field', async () => {
      await page.open('/reports/holds');
      await page.getByLabel('From').fill('2026-03-03');
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        page.getByRole('button', { name: 'Download CSV' }).click(),
      ]);
      expect(
        readFileSync(await download.path(), 'utf8')
          .trim()
          .split('\n'),
      ).toHaveLength(1);
      await page.getByLabel('To', { exact: true }).fill('2026-03-01');
      await page.follow('Apply');
      expect([
        await page.locator('#from-problem').innerText(),
        await page.getByLabel('From').inputValue(),
      ]).toEqual(['From is after the last date.', '2026-03-03']);
      expect(await page.faults()).toEqual([]);
    });

    test('take a threshold in dollars, a trial balance as of a date, and tell changes in words', async () => {
      for (const [dollars, text] of [
        ['500', '1 row'],
        ['10000', 'No rows'],
      ]) {
        await page.open('/reports/large-cash');
        await page.getByLabel('Threshold').fill(dollars);
        await page.follow('Apply');
        expect(await page.main()).toContain(text);
      }
      await page.open('/reports/trial-balance');
      await page.getByLabel('As of').fill('2026-03-01');
      await page.follow('Apply');
      expect(await page.main()).toContain('No rows');
      await page.open('/reports/audit');
      expect(await page.main()).toContain('Status: blocked → active');
    });

    test("keep amounts in view at 320 px, and show a bar's value on a touch or focus", async () => {
      const phone = await visit(s.adminUrl, 'support', {
        viewport: { width: 320, height: 700 },
        hasTouch: true,
        isMobile: true,
      });
      await phone.open('/reports/holds');
      for (const label of ['Amount', 'State']) {
        const { x, width } = await phone.locator(`tbody td[data-label="${label}"]`).first().boundingBox();
        expect(x + width).toBeLessThanOrEqual(320);
      }
      expect(await phone.faults()).toEqual([]);
      await phone.open('/');
      await phone.locator('.day > .column').last().tap({ force: true });
      expect(await phone.locator('.value').last().isVisible()).toBe(true);

      await page.open('/');
      await page.locator('svg a[tabindex="0"]').focus();
      expect(await page.locator('.value').last().isVisible()).toBe(true);
    });

    test('add up a long report when asked', async () => {
      await aFewAtOnce(200, () => s.auth(undefined, { Amount: '1' }));
      await page.open('/reports/holds');
      expect(await page.main()).toContain('More than 250 rows');
      await page.follow('Add up all rows', 'link');
      expect(await page.main()).toMatch(/All pages\s+\$770\.00[\s\S]*256 rows/);
    });
  });
});
