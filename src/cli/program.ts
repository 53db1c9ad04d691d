import { Command, CommanderError } from 'commander';
import { InputError, messageOf } from '../platform/errors';
import { PACKAGE_VERSION } from '../platform/version';
import { host, inFlags, say, UsageError } from '../surfaces/cli/terminal';

/** Only the command that runs is loaded, so that none pays for the libraries of the others. */
const COMMANDS: Record<string, () => Promise<{ register: (gdn: Command) => void }>> = {
  serve: () => import('./serve.js'),
  config: () => import('./config.js'),
  keygen: () => import('./keygen.js'),
  migrate: () => import('./migrate.js'),
  demo: () => import('./demo.js'),
  contract: () => import('./contract.js'),
  call: () => import('./call.js'),
  certify: () => import('./certify.js'),
  load: () => import('./load.js'),
};

/** `gdn`, with the command that is named first, or else with all. */
export async function programFor(args: string[]): Promise<Command> {
  const [first] = args;
  const gdn = new Command('gdn')
    .description('The partner-hosted endpoint for Green Dot Network cash deposits')
    .version(PACKAGE_VERSION)
    .option('--sandbox', 'use the sandbox: its own database, key, credentials and accounts')
    .option('--env-file <file>', 'read GDN_ settings from a file; the environment wins over it')
    .option('--actor <name>', 'who to record in the audit table (default: the operating-system user)')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('(--help shows how to use it)')
    .addHelpText('after', '\nExample:\n  gdn serve --sandbox')
    .configureOutput({
      writeOut: (text) => host().stdout.write(text),
      writeErr: (text) => host().stderr.write(text),
    })
    .exitOverride();

  const named = Object.entries(COMMANDS).filter(([name]) => name === first);
  if (named.length === 0) {
    const [features, { onLedger }, { addFeatureCommands }] = await Promise.all([
      import('../features/index.js'),
      import('./with-store.js'),
      import('../surfaces/cli/feature-commands.js'),
    ]);
    if (!(await addFeatureCommands(gdn, features, onLedger, args))) named.push(...Object.entries(COMMANDS));
  }
  for (const [, load] of named) (await load()).register(gdn);
  return gdn;
}

/** Runs one command, and leaves its exit code with the host. */
export async function runGdn(args: string[]): Promise<void> {
  try {
    await (await programFor(args)).parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) return void (host().exitCode = error.exitCode === 0 ? 0 : 2);
    say(`gdn: ${error instanceof InputError ? inFlags(error.text) : messageOf(error)}`);
    host().exitCode = error instanceof UsageError ? 2 : 1;
  }
}
