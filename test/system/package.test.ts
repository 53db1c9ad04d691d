// The product as a new user gets it: the packed package, and the manual's own commands.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { launch, run, serve } from '../support/cli';
import { describeWith, eventually, newFolder, ROOT } from '../support/environment';
import { missingFrom, PAGES, stepsOf, textOf } from '../support/manual';
import { freePort } from '../support/postgres';

const [FIRST_DEPOSIT, IMPORTING, SANDBOX] = ['first-deposit', 'importing-accounts', 'sandbox'].map(
  (name) => `docs/start/${name}.md`,
);

const linkModule = (folder, name, from = ROOT) => {
  mkdirSync(dirname(join(folder, 'node_modules', name)), { recursive: true });
  symlinkSync(join(from, 'node_modules', name), join(folder, 'node_modules', name));
};

describeWith(['curl', 'python3', 'sqlite3'], 'the packed package', () => {
  const app = newFolder();
  const installed = join(app, 'node_modules/gdn-endpoint');
  const bin = join(app, 'node_modules/.bin');

  // It is unpacked as npm would, with only the dependencies that it declares. They are linked, not fetched, so the test needs no network.
  beforeAll(async () => {
    const [{ filename }] = JSON.parse(
      (
        await run('npm', ['pack', '--json', '--ignore-scripts', '--pack-destination', app], {
          cwd: stagedCopy(),
        })
      ).stdout,
    );
    mkdirSync(installed, { recursive: true });
    await run('tar', ['-xzf', filename, '-C', installed, '--strip-components=1'], { cwd: app });
    const manifest = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
    for (const name of Object.keys(manifest.dependencies)) linkModule(app, name);
    mkdirSync(bin);
    symlinkSync(join(installed, manifest.bin.gdn), join(bin, 'gdn'));
    cpSync(join(installed, 'examples'), join(app, 'examples'), { recursive: true });
    writeFileSync(join(app, 'package.json'), JSON.stringify({ scripts: { start: 'gdn serve --sandbox' } }));
  });

  /** Some versions of npm run `prepare` whatever they are told, which would rebuild `dist` under the other tests. */
  function stagedCopy() {
    const [folder, manifest] = [newFolder(), JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))];
    for (const path of [...manifest.files, 'README.md', 'LICENSE'])
      cpSync(join(ROOT, path), join(folder, path), { recursive: true });
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
    return folder;
  }

  const shell = (script, env, cwd = app) =>
    run('bash', ['-eo', 'pipefail', '-c', script], {
      cwd,
      env: { PATH: `${bin}:${process.env.PATH}`, ...env },
    });

  async function follow({ script, output = '', code }, env, cwd) {
    const result = await shell(`exec 2>&1\n${script}`, env, cwd);
    const missing = missingFrom(result.stdout, output);
    const isRight = result.code === code && missing.length === 0;
    expect({ code: result.code, missing, ...(!isRight && { script, printed: result.stdout }) }).toEqual({
      code,
      missing: [],
    });
  }

  /** Follows steps beside a running sandbox, in a folder that has the package's examples. */
  async function inSandbox(steps, { ledger, before = '' }, check = () => undefined) {
    const cwd = mkdtempSync(join(app, 'page-'));
    if (ledger) cpSync(ledger, cwd, { recursive: true });
    for (const name of ['examples', 'db']) symlinkSync(join(installed, name), join(cwd, name));
    const env = { GDN_PORT: String(await freePort()), GDN_ADMIN_PORT: String(await freePort()) };
    const node = await serve(env, { command: [join(bin, 'gdn'), 'serve', '--sandbox'], cwd });
    try {
      for (const { script, ...step } of steps) {
        const here = script
          .replaceAll(':8080', `:${env.GDN_PORT}`)
          .replaceAll(':9090', `:${env.GDN_ADMIN_PORT}`);
        await follow({ script: before + here, ...step }, env, cwd);
      }
      await check(node, env);
    } finally {
      await node.stop();
    }
  }

  test('runs the commands of the README, and takes a deposit by the curl line that it prints', async () => {
    const [start, ...others] = stepsOf('README.md');
    expect(start.script).toMatch(/^npm ci && npm start/);
    await inSandbox(
      others.filter(({ script }) => !script.startsWith('npm ')),
      {},
      async (node, env) => {
        const [curl] = /^curl .*/m.exec(node.output.stdout);
        expect((await shell(curl, env)).stdout).toMatch(/Balance>40\.00</);
        expect((await fetch(`${node.adminUrl}/assets/console.css`)).status).toBe(200);
      },
    );
  }, 180_000);

  describe('runs the commands of a guide, and prints what it shows', () => {
    const [before, ledger] = ['gdn() { command gdn --sandbox "$@"; }\n', newFolder()];
    const guides = PAGES.filter(
      (page) =>
        /^docs\/(?!internals)/.test(page) &&
        ![FIRST_DEPOSIT, IMPORTING, SANDBOX].includes(page) &&
        stepsOf(page).length > 0,
    );

    beforeAll(async () => {
      expect(textOf(SANDBOX)).toContain(before.replace('command', 'npx'));
      await follow({ script: `${before}gdn demo\ngdn sources run`, code: 0 }, {}, ledger);
    }, 180_000);

    test(SANDBOX, () => inSandbox(stepsOf(SANDBOX), { before }), 180_000);
    test.each(guides)('%s', (page) => inSandbox(stepsOf(page), { ledger, before }), 180_000);
  });

  test.each(['core', 'import'])(
    'goes to a first deposit by the commands of the guides, with accounts from the %s',
    async (source) => {
      const [folder, corePort] = [newFolder(), String(await freePort())];
      const env = {
        GDN_PORT: String(await freePort()),
        GDN_ADMIN_PORT: '0',
        PATH: `${bin}:${process.env.PATH}`,
        PORT: corePort,
      };
      cpSync(join(installed, 'examples/customers.csv'), join(folder, 'customers.csv'));
      const [settings, program, core, check, serving, deposit] = stepsOf(FIRST_DEPOSIT).map((step) => ({
        ...step,
        script: step.script
          .replaceAll(':4000', `:${corePort}`)
          .replace('$(npm root --global)', join(app, 'node_modules')),
      }));
      const running = [];
      const start = async ({ script }, sign) => {
        running.push(launch('bash', ['-c', `exec ${script}`], { cwd: folder, env }));
        await eventually(() => expect(running.at(-1).output.stdout).toContain(sign));
      };
      try {
        if (source === 'import') {
          const withoutCore = settings.script.replace(/^GDN_(WEBHOOK|DECISION).*\n/gm, '');
          for (const step of [{ ...settings, script: withoutCore }, ...stepsOf(IMPORTING)])
            await follow(step, env, folder);
        } else {
          for (const step of [settings, program]) await follow(step, env, folder);
          await start(core, 'http');
          await follow(check, env, folder);
        }
        await start(serving, 'endpoint');
        await follow(deposit, env, folder);
      } finally {
        for (const { child, ended } of running) await (child.kill('SIGINT'), ended);
      }
    },
  );

  test('has types that a strict program compiles against', async () => {
    linkModule(app, '@types/node');
    const source = `import { ACTIONS, type Action, type ActionResult, createService, type DecisionHook, isKnownEvent, PERMISSIONS, verifyAuthQuestion, verifyWebhook } from 'gdn-endpoint';
      const decide: DecisionHook = (auth) => ({ approved: auth.amount_cents < 1 });
      // @ts-expect-error: the hook must decide.
      void createService({ decide: () => ({}) });
      void createService({ decide }).then((service) => service.close());

      const action = { type: 'remittance.record', reference: 'ach-1', amount_cents: 1 } satisfies Action;
      ACTIONS[action.type].schema.parse({});
      // @ts-expect-error: cents are a number.
      const wrong: Action = { ...action, amount_cents: '1' };
      void createService().then(async (service) => {
        const result: ActionResult<'remittance.record'> = await service.perform({ name: 'core', permissions: PERMISSIONS }, action);
        // @ts-expect-error: it is a boolean.
        const recorded: string = result.recorded;
      });

      const cents: number = verifyAuthQuestion('', new Headers(), '').amount_cents;
      const event = verifyWebhook('', {}, ['']);
      if (isKnownEvent(event) && event.type === 'transaction.completed') {
        const sequence: number = event.data[0].payload.sequence;
        // @ts-expect-error: old events lack it.
        const credited: number = event.data[0].payload.credited_cents;
      }`;
    writeFileSync(join(app, 'use.ts'), source);
    const flags = ['--noEmit', '--strict', '--module', 'node20', '--types', 'node', 'use.ts'];
    expect(await run(join(ROOT, 'node_modules/.bin/tsc'), flags, { cwd: app })).toMatchObject({
      code: 0,
      stdout: '',
    });
  });
});
