import type { Command } from 'commander';
import { allowanceOf } from '../../features/accounts/allowance/allowance';
import { describeMost, describeRange, describeUse } from '../../features/accounts/allowance/describe';
import { InputError } from '../../platform/errors';
import { example, formatOption } from './options';
import { printFields, printJson } from './terminal';
import { withStore } from '../../cli/with-store';

export function registerAllowance(accounts: Command): void {
  accounts
    .command('allowance <reference>')
    .description('show the most that would be approved now, and what is used of each limit')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn accounts allowance sandbox-active --sandbox'))
    .action((reference: string, { format }: { format: string }, command: Command) =>
      withStore(command, async ({ database, clock }) => {
        const allowance = await allowanceOf(database, reference, clock());
        if (!allowance) throw new InputError('No account has that reference; gdn accounts list shows them');
        if (format === 'json') return printJson(allowance);
        const uses = allowance.limits.map((limit): [string, string] => [
          limit.name,
          describeUse(limit) + (limit.frees_up_at ? `; more at ${limit.frees_up_at}` : ''),
        ]);
        printFields({
          may_deposit: describeMost(allowance),
          one_deposit: describeRange(allowance),
          limits_per: allowance.limits_per,
          ...Object.fromEntries(uses),
        });
      }),
    );
}
