#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { codeOf, messageOf } from '../platform/errors';
import { PACKAGE_VERSION } from '../platform/version';
import { say, UsageError } from './terminal';

/** Only the command that runs is loaded, so that none pays for the libraries of the others. */
const COMMANDS: Record<string, () => Promise<{ register: (gdn: Command) => void }>> = {
  serve: () => import('./serve.js'),
  config: () => import('./config.js'),
  keygen: () => import('./keygen.js'),
  programs: () => import('./programs.js'),
  accounts: () => import('./accounts.js'),
  report: () => import('./report.js'),
  find: () => import('./find.js'),
  verify: () => import('./verify.js'),
  exceptions: () => import('./exceptions.js'),
  reconcile: () => import('./reconcile.js'),
  settlements: () => import('./settlements.js'),
  remittance: () => import('./remittance.js'),
  close: () => import('./close.js'),
  alerts: () => import('./alerts.js'),
  approvals: () => import('./approvals.js'),
  users: () => import('./users.js'),
  tokens: () => import('./tokens.js'),
  events: () => import('./events.js'),
  notifications: () => import('./notifications.js'),
  prune: () => import('./prune.js'),
  backup: () => import('./backup.js'),
  migrate: () => import('./migrate.js'),
  keys: () => import('./keys.js'),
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

  const named = Object.entries(COMMANDS).filter(([name]) => name === args[0]);
  for (const [, load] of named.length > 0 ? named : Object.entries(COMMANDS)) (await load()).register(gdn);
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
