import type { Command } from 'commander';
import { describeDatabase } from '../store/open-database';
import { example } from '../surfaces/cli/options';
import { print } from '../surfaces/cli/terminal';
import { withMigratedStore } from './with-store';

export function register(gdn: Command): void {
  gdn
    .command('migrate')
    .description(
      "bring the database up to this release's schema; other commands do so too, unless GDN_MIGRATE=manual",
    )
    .addHelpText('after', example('GDN_DATABASE_URL=postgres://owner@db.internal/gdn gdn migrate'))
    .action((_options, command: Command) =>
      withMigratedStore(command, ({ settings }) =>
        Promise.resolve(print(`${describeDatabase(settings.GDN_DATABASE_URL)} is up to date`)),
      ),
    );
}
