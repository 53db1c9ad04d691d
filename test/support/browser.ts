// The console in a real Chromium.
import { readFileSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { PROGRAMS } from './environment';

/** Chromium heeds only the last such list, so this one has to cover what Playwright's own does. */
const FEATURES_OFF = [
  // Each window would load its address bar's pop-ups, in renderers that cost more than the page's.
  'WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,InitialWebUI,WebUIReloadButton',
  'PreloadTopChromeWebUI,SpareRendererForSitePerProcess,RenderDocument',
  // These would call out.
  'AimEnabled,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch',
  // These get in Playwright's way.
  'AvoidCorsURLLoaderRestartOnRedirect,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose',
  'HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,PaintHolding,ThirdPartyStoragePartitioning',
];

export const launchBrowser = () =>
  chromium.launch({
    executablePath: PROGRAMS.chromium,
    args: ['--disable-background-networking', '--disable-gpu', `--disable-features=${FEATURES_OFF.join()}`],
  });

const AXE = readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8');

/** One browser for a `describe`. `visit` gives a page of its own, signed in as one of the sandbox's users. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  return async function visit(adminUrl, user = null, options = {}) {
    const context = await browser.newContext({ ignoreHTTPSErrors: true, ...options });
    const page = await context.newPage();
    if (user)
      await context.request.post(`${adminUrl}/sign-in`, {
        form: { name: user, password: 'sandbox' },
        maxRedirects: 0,
      });
    return Object.assign(page, {
      open: (path) => page.goto(adminUrl + path),
      main: () => page.locator('main').innerText(),
      follow: (name, role = 'button') =>
        Promise.all([page.waitForEvent('load'), page.getByRole(role, { name, exact: true }).click()]),
      /** Fills in fields by their names, and presses the button. */
      async send(button, values = {}) {
        const pressed = page.getByRole('button', { name: button, exact: true }).first();
        for (const [name, value] of Object.entries(values)) {
          const control = pressed
            .locator('xpath=ancestor::form')
            .locator(`[name="${name}"]:not([type=hidden])`);
          if (value === true) await control.check();
          else if (name === 'file')
            await control.setInputFiles(
              value.includes('\n')
                ? { name: 'file.csv', mimeType: 'text/csv', buffer: Buffer.from(value) }
                : value,
            );
          else if (await control.evaluate((each) => each.tagName === 'SELECT'))
            await control.selectOption(value);
          else await control.fill(value);
        }
        await Promise.all([page.waitForEvent('load'), pressed.click()]);
        return page.locator('main').innerText();
      },
      async search(text) {
        await page.getByRole('searchbox').fill(text);
        return this.send('Search');
      },
      /** What axe-core finds wrong with the page, and whether it or a table is wider than the screen. */
      async faults() {
        await page.evaluate(AXE);
        const { violations } = await page.evaluate(`axe.run({ resultTypes: ['violations'] })`);
        const isTooWide = await page.evaluate(
          `[document.documentElement, ...document.querySelectorAll('.scroll')].some((each) => each.scrollWidth > each.clientWidth)`,
        );
        return [
          ...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 120)}`),
          ...(isTooWide ? ['too wide'] : []),
        ];
      },
    });
  };
}
