import type { Command } from 'commander';
import { catchUpAlerts } from '../features/monitoring/monitor';
import { monitoringRulesOf } from '../service/settings';
import { fillDemo } from '../simulator/demo/demo';
import type { GlobalOptions } from './environment';
import { example } from '../surfaces/cli/options';
import { fileObserver, print, say, UsageError } from '../surfaces/cli/terminal';
import { withKeyedStore } from './with-store';

export function register(gdn: Command): void {
  gdn
    .command('demo')
    .description('fill the sandbox with a month of traffic, and write a week of settlement files to try')
    .addHelpText('after', example('gdn demo --sandbox'))
    .action((_options, command: Command) => {
      if (!command.optsWithGlobals<GlobalOptions>().sandbox)
        throw new UsageError('The demo makes up money, so it runs only with --sandbox');
      return withKeyedStore(command, async (context) => {
        const paths = await fillDemo(context, context.calendar, Date.now(), '.', fileObserver);
        await catchUpAlerts({ ...context, rules: monitoringRulesOf(context.settings) });
        say(
          `The sandbox has a month of deposits. These are the last week's settlement files, which docs/finance.md walks through:\n  ${paths.join('\n  ')}\nThe last has four differences; find them with:`,
        );
        print(`gdn reconcile ${paths.at(-1)} --sandbox`);
      });
    });
}
