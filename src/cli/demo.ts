import type { Command } from 'commander';
import { fillDemo } from '../demo/demo';
import type { GlobalOptions } from './environment';
import { example } from './options';
import { fileObserver, print, say, UsageError } from './terminal';
import { withKeyedStore } from './with-store';

export function register(gdn: Command): void {
  gdn
    .command('demo')
    .description('fill the sandbox with a month of traffic, and write a settlement file to try')
    .addHelpText('after', example('gdn demo --sandbox'))
    .action((_options, command: Command) => {
      if (!command.optsWithGlobals<GlobalOptions>().sandbox)
        throw new UsageError('The demo makes up money, so it runs only with --sandbox');
      return withKeyedStore(command, async (context) => {
        const path = await fillDemo(context, context.calendar, Date.now(), '.', fileObserver);
        say(
          "The sandbox has a month of deposits. Yesterday's settlement file has four differences; find them with:",
        );
        print(`gdn reconcile ${path} --sandbox`);
      });
    });
}
