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
      /** What axe-core finds wrong with the page, and whether it is wider than the screen. */
      async faults() {
        await page.evaluate(AXE);
        const { violations } = await page.evaluate(`axe.run({ resultTypes: ['violations'] })`);
        const isTooWide = await page.evaluate('document.documentElement.scrollWidth > innerWidth');
        return [
          ...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 120)}`),
          ...(isTooWide ? ['too wide'] : []),
        ];
      },
    });
  };
}
