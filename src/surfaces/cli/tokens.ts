import type { Command } from 'commander';
import { PERMISSIONS } from '../../operations/principal';
import { listTokens } from '../../features/people/tokens';
import { checkedAction } from './checked-action';
import { example, formatOption } from './options';
import { printList } from './print-list';
import { print, UsageError } from './terminal';
import { withStore } from '../../cli/with-store';

export function register(gdn: Command): void {
  const tokens = gdn
    .command('tokens')
    .description("manage the API's named tokens")
    .addHelpText('after', example('gdn tokens list'));

  tokens
    .command('create <name>')
    .description('make a token, and print it; it is never shown again')
    .requiredOption('--allow <permissions>', `some of ${PERMISSIONS.join(',')}`)
    .addHelpText('after', example('gdn tokens create core --allow read,accounts'))
    .action((name: string, { allow }: { allow: string }, command: Command) => {
      const permissions = allow.split(',').map((each) => each.trim());
      if (permissions.some((each) => !PERMISSIONS.some((known) => known === each)))
        throw new UsageError(`--allow takes some of ${PERMISSIONS.join(',')}`);
      const action = checkedAction('token.create', { name, permissions });
      return withStore(command, async ({ perform }) => print((await perform(action)).token));
    });

  tokens
    .command('list')
    .description('list the tokens, with their last use')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn tokens list --format json'))
    .action(({ format }: { format: string }, command: Command) =>
      withStore(command, async ({ database }) =>
        printList(
          await listTokens(database),
          ['name', 'permissions', 'status', 'created_by', 'last_used_at'],
          format,
        ),
      ),
    );

  tokens
    .command('revoke <name>')
    .description('end a token, at once on every node')
    .addHelpText('after', example('gdn tokens revoke core'))
    .action((name: string, _options, command: Command) => {
      const action = checkedAction('token.revoke', { name });
      return withStore(command, async ({ perform }) => print(`Revoked ${(await perform(action)).name}`));
    });
}
