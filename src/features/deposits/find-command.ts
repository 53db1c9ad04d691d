import type { Command } from 'commander';
import { newestFirst, search, showingFreezes } from './find';
import { balancesReport } from '../accounts/balances-report';
import { printable } from '../../platform/text';
import { displayed } from '../../reports/write-sheet';
import { InputError } from '../../platform/errors';
import { plainText } from '../../platform/schemas';
import { checked, example, formatOption } from '../../surfaces/cli/options';
import { printList } from '../../surfaces/cli/print-list';
import { print, printFields, printJson } from '../../surfaces/cli/terminal';
import { withStore } from '../../cli/with-store';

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
const ACCOUNT_COLUMNS = balancesReport.brief;
const COLUMNS = ['at', 'event', 'outcome', 'amount_usd', 'request_id', 'detail'];

export function register(gdn: Command): void {
  gdn
    .command('find <text>')
    .description(
      "tell a deposit's whole story, from a ConfirmationID, RequestID, reference, card number, last four digits or name",
    )
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn find K3PRHWPJDMPDNWWF'))
    .action((given: string, { format }: { format: string }, command: Command) => {
      const text = checked(plainText(100), given, 'the text');
      return withStore(command, async ({ database, vault }) => {
        const { accounts, stories } = await search(database, vault, text);
        if (format === 'json') printJson(stories);
        if (stories.length + accounts.length === 0)
          throw new InputError(
            'Nothing has that identifier. It must be whole; a call with wrong credentials is only in the log',
          );
        if (format === 'json') return;
        if (accounts.length > 0) {
          await printList(showingFreezes(accounts), ACCOUNT_COLUMNS, 'table');
          print(stories.length > 0 ? '' : '\nNo deposits or declines.');
        }
        for (const { hold, account_reference: account, summary, timeline } of newestFirst(stories)) {
          print(`${printable(summary)}\n`);
          if (hold)
            printFields(
              Object.fromEntries(
                FACTS.map((column) => [column.replace(/_usd$/, ''), displayed(hold, column) || null]),
              ),
            );
          print(hold ? '' : `Without a hold${account ? `, for account ${printable(account)}` : ''}:\n`);
          await printList(timeline, COLUMNS, 'table');
          print('');
        }
      });
    });
}
