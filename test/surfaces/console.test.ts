import { readFileSync } from 'node:fs';
import { REPORT_NAMES } from '../support/reports';
import { launchBrowser } from '../support/browser';
import { gdn } from '../support/cli';
import { describeWith, eventually, newFolder, onBothDatabases } from '../support/environment';
import { HOUR, useService, withService } from '../support/service';
import { CARD } from '../support/wire';

const MARKUP = '<img src=x onerror="alert(1)"><b>Bold</b> & "Co"';

onBothDatabases('gdn demo', (dialect) => {
  test('makes a month that verifies, a week that reconciles by itself down to the planted differences, and a page for every report', () =>
    withService({ dialect, clock: Date.now }, async (s) => {
      const [env, folder] = [{ GDN_DATABASE_URL: s.databaseUrl }, newFolder()];
      expect((await gdn('demo', env)).code).toBe(2);
      expect((await gdn('demo --sandbox', env, folder)).stdout).toBe('gdn sources run --sandbox\n');
      await eventually(
        async () => expect(await s.rows('source_files', { status: 'taken' })).toHaveLength(13),
        60_000,
      );
      expect((await s.rows('exceptions', { status: 'open', basis: 'files' }).pluck('kind')).sort()).toEqual([
        ...[
          'amount_differs',
          'amount_differs',
          'commit_after_expiry',
          'listed_twice',
          'only_ours',
          'only_ours',
          'only_theirs',
        ],
        ...['reversal_only_theirs', 'reversal_only_theirs'],
      ]);
      expect(await s.rows('report_remittances').whereNot('status', 'matched')).toMatchObject([
        { status: 'unmatched' },
      ]);
      expect((await s.rows('report_settlement')).length).toBeGreaterThanOrEqual(29);
      for (const path of ['', 'reports', ...REPORT_NAMES.map((name) => `reports/${name}`)]) {
        expect([
          path,
          (await fetch(`${s.adminUrl}/${path}`, { headers: { Authorization: 'Bearer sandbox' } })).status,
        ]).toEqual([path, 200]);
      }
    }));
});

describeWith(['chromium'], 'the console', () => {
  const s = useService();
  let browser, page, complaints;

  beforeAll(async () => (browser = await launchBrowser()));
  afterAll(() => browser.close());
  beforeEach(async () => {
    page = await (await browser.newContext()).newPage();
    complaints = [];
    page.on('dialog', (dialog) => complaints.push(dialog.message()));
    page.on(
      'console',
      (message) => /Content Security/.test(message.text()) && complaints.push(message.text()),
    );
    page.on(
      'request',
      (request) =>
        (!request.url().startsWith(s.adminUrl) || request.url().includes(CARD)) &&
        complaints.push(request.url()),
    );
  });
  afterEach(() => expect(complaints).toEqual([]));

  const press = (name, role = 'button') =>
    Promise.all([page.waitForEvent('load'), page.getByRole(role, { name, exact: true }).click()]);
  const signIn = async (token, path = '/') => {
    await page.goto(s.adminUrl + path);
    await page.getByLabel('token').fill(token);
    await press('Sign in');
  };
  const search = async (text) => {
    await page.getByRole('searchbox').fill(text);
    await press('Search');
  };
  const main = () => page.locator('main').innerText();

  test('lets in only a token, goes on to the page that was asked for, and has useful empty states', async () => {
    await signIn('wrong');
    expect(await main()).toContain('That token is not right');
    await signIn(await s.readToken(), '/reports/settlement');
    expect(await main()).toMatch(/Daily settlement[\s\S]*nothing to report yet/);
    await press('Overview', 'link');
    expect(await main()).toMatch(/No deposits yet[\s\S]*gdn demo[\s\S]*Nothing is stuck/);
    await search('nothing');
    expect(await main()).toContain('Nothing matches');
    await page.locator('.account-menu summary').click();
    await press('Sign out');
    expect((await page.goto(`${s.adminUrl}/reports/holds`)).status()).toBe(401);
  });

  test("shows today's totals and a deposit's timeline, with a retailer made of markup as text, on a phone too", async () => {
    const auth = await s.auth(CARD, { Amount: '200', RequestID: '"><i>id' });
    await s.commit(auth, { DictionaryEntry: { RetailerName: MARKUP, '<u>key': '</dd>' } });
    await s.commit(auth);
    await page.setViewportSize({ width: 375, height: 700 });
    await signIn('sandbox');
    expect(await main()).toMatch(/Deposited\s+\$200\.00\s+1 deposit/);
    expect(await page.locator('svg a').last().getAttribute('aria-label')).toBe('Mar 2: $200.00, 1 deposit');

    for (const text of [auth.ConfirmationID, '"><i>id', CARD]) {
      await search(text);
      expect(await main()).toContain(MARKUP);
      expect(await page.locator('.timeline strong').allInnerTexts()).toEqual([
        'Auth',
        'AuthCommit',
        'AuthCommit',
        'Posting',
      ]);
      expect(await page.content()).not.toContain(CARD);
    }
    for (const path of [
      '/',
      `/search?q=${auth.ConfirmationID}`,
      '/reports/retailers',
      '/reports/calls',
      '/reports/holds?account="><b>',
    ]) {
      const response = await page.goto(s.adminUrl + path);
      expect(response.headers()['content-security-policy']).toContain("default-src 'none'");
      expect(await page.locator('main :is(img, b, i, u, script)').count()).toBe(0);
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
    }
  });

  test('pages a report, filters it by date, and downloads it', async () => {
    for (let index = 0; index < 55; index++) await s.auth();
    const total = (await s.rows('holds')).length;
    await signIn(await s.readToken(), '/reports/holds');
    expect(await page.locator('tbody tr').count()).toBe(50);
    await press('Next page', 'link');
    expect(await page.locator('tbody tr').count()).toBe(total - 50);

    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('button', { name: 'Download CSV' }).click(),
    ]);
    expect([
      download.suggestedFilename(),
      readFileSync(await download.path(), 'utf8')
        .trim()
        .split('\r\n').length,
    ]).toEqual(['holds.csv', total + 1]);
    await page.getByLabel('From').fill('2026-03-03');
    await press('Apply');
    expect(await main()).toContain('Nothing matches these filters');
    s.clock.advance(9 * HOUR);
    expect((await page.reload()).status()).toBe(401);
  });
});
