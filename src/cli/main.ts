#!/usr/bin/env node
import { CommanderError } from 'commander';
import { codeOf, InputError, messageOf } from '../platform/errors';
import { programFor } from './program';
import { inFlags, say, UsageError } from '../surfaces/cli/terminal';

// `gdn report holds | head` has had all that it wanted.
process.stdout.on('error', (error) => {
  if (codeOf(error) === 'EPIPE') return;
  say(`gdn: cannot write the output: ${messageOf(error)}`);
  process.exitCode = 1;
});
process.stderr.on('error', () => undefined);

const args = process.argv.slice(2);
programFor(args[0])
  .then((gdn) => gdn.parseAsync(args, { from: 'user' }))
  .catch((error: unknown) => {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    say(`gdn: ${error instanceof InputError ? inFlags(error.text) : messageOf(error)}`);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  });
