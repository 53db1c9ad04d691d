import { type Command, Option } from 'commander';
import { ROLE_NAMES } from '../../operations/principal';
import { listUsers } from '../../features/people/users';
import { checkedAction } from './checked-action';
import { example, formatOption } from './options';
import { printList } from './print-list';
import { readPassword } from './read-password';
import { printFields, UsageError } from './terminal';
import { withStore } from '../../cli/with-store';

const roleOption = () => new Option('--role <role>', 'what they may do').choices(ROLE_NAMES);

function save(command: Command, type: 'user.add' | 'user.change', fields: object): Promise<void> {
  const action = checkedAction(type, fields);
  return withStore(command, async ({ perform }) => printFields(await perform(action)));
}

export function register(gdn: Command): void {
  const users = gdn
    .command('users')
    .description('manage the people who sign in to the console')
    .addHelpText('after', example('gdn users list'));

  users
    .command('add <name>')
    .description('add a user; the password comes from a prompt, or standard input')
    .addOption(roleOption().makeOptionMandatory())
    .addHelpText('after', example('gdn users add ada --role finance'))
    .action(async (name: string, { role }: { role: string }, command: Command) =>
      save(command, 'user.add', { name, role, password: await readPassword() }),
    );

  users
    .command('list')
    .description('list the users')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn users list --sandbox'))
    .action(({ format }: { format: string }, command: Command) =>
      withStore(command, async ({ database }) =>
        printList(await listUsers(database), ['name', 'role', 'status', 'sign_in', 'signed_in_at'], format),
      ),
    );

  users
    .command('set <name>')
    .description("change a user's role or password, or enable them again")
    .addOption(roleOption())
    .option('--password', 'ask for a new password, or read it from standard input')
    .option('--enable', 'let a disabled user sign in again')
    .addHelpText('after', example('gdn users set ada --role approver'))
    .action(
      async (
        name: string,
        { role, password, enable }: { role?: string; password?: boolean; enable?: boolean },
        command: Command,
      ) => {
        if (!role && !password && !enable) throw new UsageError('Give --role, --password or --enable');
        return save(command, 'user.change', {
          name,
          role,
          password: password && (await readPassword()),
          status: enable && 'active',
        });
      },
    );

  users
    .command('disable <name>')
    .description("end a user's sessions, and keep them from signing in")
    .addHelpText('after', example('gdn users disable ada'))
    .action((name: string, _options, command: Command) =>
      save(command, 'user.change', { name, status: 'disabled' }),
    );
}
