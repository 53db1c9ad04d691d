import type { Command } from 'commander';
import { count, printable } from '../../platform/text';
import { checkedAction } from './checked-action';
import { example, formatOption } from './options';
import { print, printJson, say } from './terminal';
import { withKeyedStore } from '../../cli/with-store';

interface Flags {
  note: string;
  format: string;
  greenDotIdentifiers?: string[];
}

const FREEZING = [
  ['freeze', 'decline new deposits; no import or update lifts it', 'is frozen', 'was already frozen'],
  ['unfreeze', 'lift a freeze', 'is no longer frozen', 'was not frozen'],
] as const;

export function registerCompliance(accounts: Command): void {
  const noted = (verb: string, description: string) =>
    accounts
      .command(`${verb} <reference>`)
      .description(description)
      .requiredOption('--note <text>', 'why; the audit keeps it for ever, so name nobody')
      .addOption(formatOption(['table', 'json']))
      .addHelpText('after', example(`gdn accounts ${verb} sandbox-closed --note "Case 114" --sandbox`));

  for (const [verb, description, done, repeated] of FREEZING)
    noted(verb, description).action((reference: string, { note, format }: Flags, command: Command) => {
      const action = checkedAction(`account.${verb}`, { account_reference: reference, note });
      return withKeyedStore(command, async ({ perform }) => {
        const result = await perform(action);
        if (format === 'json') printJson(result);
        else print(`Account ${printable(reference)} ${result.changed ? done : repeated}`);
      });
    });

  noted('erase', "remove a closed, empty account's personal details for good")
    .option('--green-dot-identifiers <id...>', "its accountIdentifier in Green Dot's notifications")
    .action((reference: string, { note, format, greenDotIdentifiers }: Flags, command: Command) => {
      const action = checkedAction('account.erase', {
        account_reference: reference,
        note,
        green_dot_identifiers: greenDotIdentifiers,
      });
      return withKeyedStore(command, async ({ perform, database }) => {
        const result = await perform(action);
        const state = result.changed ? 'is erased' : 'was already erased';
        if (format === 'json') printJson(result);
        else
          print(
            `Account ${printable(reference)} ${state}; ${count(result.notification_count, 'notification')} stripped`,
          );
        if (database.dialect === 'postgres')
          say('PostgreSQL keeps the old rows until a vacuum; see docs/erasure.md');
        else if (!result.log_cleared)
          say("warning: SQLite's log is in use, and still holds the old rows. Run this again to empty it");
      });
    });
}
