#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { codeOf, messageOf } from '../platform/errors';
import { PACKAGE_VERSION } from '../platform/version';
import { say, UsageError } from '../surfaces/cli/terminal';

/** Only the command that runs is loaded, so that none pays for the libraries of the others. */
const COMMANDS: Record<string, () => Promise<{ register: (gdn: Command) => void }>> = {
  serve: () => import('./serve.js'),
  config: () => import('./config.js'),
  keygen: () => import('./keygen.js'),
  report: () => import('../surfaces/cli/report.js'),
  find: () => import('../surfaces/cli/find.js'),
  verify: () => import('../surfaces/cli/verify.js'),
  exceptions: () => import('../surfaces/cli/exceptions.js'),
  reconcile: () => import('../surfaces/cli/reconcile.js'),
  settlements: () => import('../surfaces/cli/settlements.js'),
  close: () => import('../surfaces/cli/close.js'),
  events: () => import('../surfaces/cli/events.js'),
  notifications: () => import('../surfaces/cli/notifications.js'),
  migrate: () => import('./migrate.js'),
  demo: () => import('./demo.js'),
  call: () => import('./call.js'),
  certify: () => import('./certify.js'),
  load: () => import('./load.js'),
};

async function main(args: string[]): Promise<void> {
  const gdn = new Command('gdn')
    .description('The partner-hosted endpoint for Green Dot Network cash deposits')
    .version(PACKAGE_VERSION)
    .option('--sandbox', 'use the sandbox: its own database, key, credentials and accounts')
    .option('--env-file <file>', 'read GDN_ settings from a file; the environment wins over it')
    .option('--actor <name>', 'who to record in the audit table (default: the operating-system user)')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('(--help shows how to use it)')
    .addHelpText('after', '\nExample:\n  gdn serve --sandbox')
    .exitOverride();

  const [first] = args;
  const named = Object.entries(COMMANDS).filter(([name]) => name === first);
  if (named.length === 0) {
    const [features, { onLedger }, { addFeatureCommands }] = await Promise.all([
      import('../features/index.js'),
      import('./with-store.js'),
      import('../surfaces/cli/feature-commands.js'),
    ]);
    if (!(await addFeatureCommands(gdn, features, onLedger, first))) named.push(...Object.entries(COMMANDS));
  }
  for (const [, load] of named) (await load()).register(gdn);
  await gdn.parseAsync(args, { from: 'user' });
}

// `gdn report holds | head` has had all that it wanted.
process.stdout.on('error', (error) => {
  if (codeOf(error) === 'EPIPE') return;
  say(`gdn: cannot write the output: ${messageOf(error)}`);
  process.exitCode = 1;
});
process.stderr.on('error', () => undefined);

main(process.argv.slice(2)).catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
    return;
  }
  say(`gdn: ${messageOf(error)}`);
  process.exitCode = error instanceof UsageError ? 2 : 1;
});
