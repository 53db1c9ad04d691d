import { randomBytes } from 'node:crypto';
import { type Command, Option } from 'commander';
import { newDataKey } from '../store/secrets/data-key';
import { example } from '../surfaces/cli/options';
import { print } from '../surfaces/cli/terminal';

export function register(gdn: Command): void {
  gdn
    .command('keygen')
    .description('print a new GDN_DATA_KEY, or another kind of secret')
    .addOption(
      new Option('--password', 'a password or token, short enough for the wire').conflicts('webhook'),
    )
    .option('--webhook', 'a GDN_WEBHOOK_SECRET')
    .addHelpText('after', example('echo "GDN_DATA_KEY=$(gdn keygen)" >> gdn.env'))
    .action(({ password, webhook }: { password?: boolean; webhook?: boolean }) => {
      if (webhook) print(`whsec_${randomBytes(32).toString('base64')}`);
      else print(password ? randomBytes(24).toString('base64url') : newDataKey());
    });
}
