import { resolve } from 'node:path';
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
    .description(
      'fill the sandbox with a month of traffic, and a folder with a week of files that reconcile by themselves',
    )
    .addHelpText('after', example('gdn demo --sandbox'))
    .action((_options, command: Command) => {
      if (!command.optsWithGlobals<GlobalOptions>().sandbox)
        throw new UsageError('The demo makes up money, so it runs only with --sandbox');
      return withKeyedStore(command, async (context) => {
        const url = resolve('sandbox-files');
        await fillDemo(context, context.calendar, Date.now(), url, fileObserver);
        await catchUpAlerts({ ...context, rules: monitoringRulesOf(context.settings) });
        await context.perform({
          type: 'source.add',
          name: 'green-dot',
          kind: 'settlement',
          url,
          pattern: 'GDN_{YYYYMMDD}*.csv',
        });
        await context.perform({
          type: 'source.add',
          name: 'bank',
          kind: 'bank',
          url,
          pattern: 'BANK_*.bai',
          payer: 'Green Dot',
        });
        say(
          `The sandbox has a month of deposits. Last week's settlement files and bank statements are in ${url}.\nA running sandbox takes them within seconds, and docs/finance/exceptions.md walks through what they leave. Without one:`,
        );
        print('gdn sources run --sandbox');
      });
    });
}
