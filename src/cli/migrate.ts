import type { Command } from 'commander';
import { describeDatabase, openDatabase } from '../store/open-database';
import { settingsOf } from './environment';
import { example } from './options';
import { print } from './terminal';
import { CLI_LOCK_WAIT_MS } from './with-store';

export function register(gdn: Command): void {
  gdn
    .command('migrate')
    .description(
      "bring the database up to this release's schema; other commands do so too, unless GDN_MIGRATE=manual",
    )
    .addHelpText('after', example('GDN_DATABASE_URL=postgres://owner@db.internal/gdn gdn migrate'))
    .action(async (_options, command: Command) => {
      const url = settingsOf(command).GDN_DATABASE_URL;
      const database = await openDatabase({
        url,
        lockWaitMs: CLI_LOCK_WAIT_MS,
        migrate: 'auto',
        onMigrated: (names) => print(`Applied ${names.join(', ')}`),
      });
      await database.close();
      print(`${describeDatabase(url)} is up to date`);
    });
}
