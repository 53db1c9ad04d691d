// The product as a new user gets it: the packed package, and the README's own commands.
import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
  existsSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { launch, run, serve } from '../support/cli';
import { describeWith, eventually, newFolder, ROOT } from '../support/environment';
import { freePort } from '../support/postgres';

const blocksOf = (page) =>
  [...readFileSync(join(ROOT, page), 'utf8').matchAll(/```sh\n([\s\S]*?)```/g)].map((match) => match[1]);
const linkModule = (folder, name, from = ROOT) => {
  mkdirSync(dirname(join(folder, 'node_modules', name)), { recursive: true });
  symlinkSync(join(from, 'node_modules', name), join(folder, 'node_modules', name));
};

describeWith(['curl'], 'the packed package', () => {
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

  test('takes a deposit by the curl line that it prints, and runs the commands of the README', async () => {
    const env = { GDN_PORT: String(await freePort()) };
    const [start, ...others] = blocksOf('README.md');
    expect(start).toMatch(/^npm ci && npm start/);
    const node = await serve(env, { command: [join(bin, 'gdn'), 'serve', '--sandbox'], cwd: app });
    try {
      const curl = await eventually(() => /^curl .*/m.exec(node.output.stdout)[0]);
      expect((await shell(curl, env)).stdout).toContain('<a:Balance>20.00</a:Balance>');
      expect((await fetch(`${node.adminUrl}/assets/console.css`)).status).toBe(200);

      const script = others
        .filter((block) => !block.startsWith('npm '))
        .join('')
        .replaceAll(':8080', `:${env.GDN_PORT}`);
      const result = await shell(script, env);
      expect(result).toMatchObject({ code: 0 });
      expect(result.stdout).toMatch(/Balance +40\.00[\s\S]*committed[\s\S]*PASSED[\s\S]*PASSED/);
    } finally {
      await node.stop();
    }
  }, 180_000);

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
      const [settings, program, core, check, serving, deposit] = blocksOf('docs/adoption.md')
        .filter((block) => !block.startsWith('npm '))
        .map((block) =>
          block
            .replaceAll(':4000', `:${corePort}`)
            .replace('$(npm root --global)', join(app, 'node_modules')),
        );
      const running = [];
      const start = async (block, sign) => {
        running.push(launch('bash', ['-c', `exec ${block}`], { cwd: folder, env }));
        await eventually(() => expect(running.at(-1).output.stdout).toContain(sign));
      };
      const succeeds = async (block, output) =>
        expect(await shell(block, env, folder)).toMatchObject({
          code: 0,
          stdout: expect.stringMatching(output),
        });
      try {
        if (source === 'import')
          await succeeds(
            settings.replace(/^GDN_(WEBHOOK|DECISION).*\n/gm, '') + blocksOf('docs/importing.md')[0],
            /4 added/,
          );
        else {
          await succeeds(settings + program, /gdn_/);
          await start(core, 'http');
          await succeeds(check, /13 passed, 0 failed/);
        }
        await start(serving, 'endpoint');
        await succeeds(deposit, /ConfirmationID[\s\S]*deposit:\w{16}:2000[\s\S]*OK: /);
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

test('every link in the manual leads to a file', () => {
  const pages = [
    'README.md',
    'CONTRIBUTING.md',
    ...readdirSync(join(ROOT, 'docs'), { recursive: true })
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];
  const links = pages.flatMap((page) =>
    [...readFileSync(join(ROOT, page), 'utf8').matchAll(/\]\((?!http|#)([^)#]+)/g)].map((match) =>
      join(ROOT, dirname(page), match[1]),
    ),
  );
  expect(links.length).toBeGreaterThan(10);
  expect(links.filter((path) => !existsSync(path))).toEqual([]);
});
