import type { Command } from 'commander';
import { find } from '../finance/find';
import { displayed, writeSheet } from '../finance/write-sheet';
import { existingVault } from '../security/data-key';
import { InputError } from '../support/errors';
import { plainText } from '../support/schemas';
import { checked, example, formatOption } from './options';
import { print, printFields, printJson, printStream } from './terminal';
import { withStore } from './with-store';

const FACTS = [
  'confirmation_id',
  'commit_confirmation_id',
  'state',
  'amount_usd',
  'account_reference',
  'account_last4',
  'customer_reference',
  'program_number',
  'source_reference',
  'retailer',
  'business_date',
];
const COLUMNS = ['at', 'event', 'outcome', 'amount_usd', 'request_id', 'detail'];

export function register(gdn: Command): void {
  gdn
    .command('find <text>')
    .description(
      "tell a deposit's whole story, from a ConfirmationID, RequestID, or source, account or customer reference",
    )
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn find K3PRHWPJDMPDNWWF'))
    .action((given: string, { format }: { format: string }, command: Command) => {
      const text = checked(plainText(100), given, 'the text');
      return withStore(command, async ({ database, settings: { GDN_DATA_KEY: dataKey } }) => {
        const stories = await find(
          database,
          dataKey ? await existingVault(database.knex, dataKey) : null,
          text,
        );
        if (format === 'json') printJson(stories);
        if (stories.length === 0)
          throw new InputError(
            'Nothing has that identifier. It must be whole; a call with wrong credentials is only in the log',
          );
        for (const { hold, timeline } of format === 'json' ? [] : stories) {
          if (hold)
            printFields(
              Object.fromEntries(
                FACTS.map((column) => [column.replace(/_usd$/, ''), displayed(hold, column) || null]),
              ),
            );
          print(hold ? '' : 'Without a hold:\n');
          await printStream(
            writeSheet({ columns: COLUMNS, brief: COLUMNS, totals: [], pages: [timeline] }, 'table'),
          );
          print('');
        }
      });
    });
}
