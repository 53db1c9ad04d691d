import type { Command } from 'commander';
import type { GlobalOptions } from '../../cli/environment';
import { example } from '../../surfaces/cli/options';
import { print, UsageError } from '../../surfaces/cli/terminal';
import { withKeyedStore } from '../../cli/with-store';

export function register(gdn: Command): void {
  gdn
    .command('keys')
    .description('manage the data key')
    .addHelpText('after', example('gdn keys rotate --help'))
    .command('rotate')
    .description("put the database's keys under GDN_NEW_DATA_KEY; running nodes carry on")
    .option('--keep-old', 'let GDN_DATA_KEY open it too, until you rotate again without this')
    .addHelpText('after', example('gdn keygen > new.key && GDN_NEW_DATA_KEY_FILE=new.key gdn keys rotate'))
    .action(({ keepOld }: { keepOld?: boolean }, command: Command) => {
      if (command.optsWithGlobals<GlobalOptions>().sandbox)
        throw new UsageError("The sandbox's key is fixed");
      return withKeyedStore(command, async ({ settings, perform }) => {
        // We never make the new key here: one that was only printed could be lost, and the ledger's customers with it.
        const { GDN_DATA_KEY: old = '', GDN_NEW_DATA_KEY: next } = settings;
        if (!next)
          throw new UsageError(
            'Make a key with gdn keygen, store it safely, and give it as GDN_NEW_DATA_KEY',
          );
        await perform({ type: 'keys.rotate', data_keys: keepOld ? [next, old] : [next] });
        print(
          `The database opens with the new key${keepOld ? ', and still with the old one' : ' only'}. Set GDN_DATA_KEY to it before any node next starts.`,
        );
      });
    });
}
