#!/usr/bin/env node
import { codeOf, messageOf } from '../platform/errors';
import { say } from '../surfaces/cli/terminal';
import { runGdn } from './program';

// `gdn report holds | head` has had all that it wanted.
process.stdout.on('error', (error) => {
  if (codeOf(error) === 'EPIPE') return;
  say(`gdn: cannot write the output: ${messageOf(error)}`);
  process.exitCode = 1;
});
process.stderr.on('error', () => undefined);

void runGdn(process.argv.slice(2));
