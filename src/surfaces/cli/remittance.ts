import type { Command } from 'commander';
import type { MatchView } from '../../features/remittances/name-files';
import { formatDollars } from '../../ledger/money';
import { checkedAction } from './checked-action';
import { asUsage, date, example, signedDollars, whole } from './options';
import { print, UsageError } from './terminal';
import { withStore } from './with-store';

const fileIds = (text: string, earlier: number[] = []) => [...earlier, ...text.split(',').map(whole)];

function describeMatch(match: MatchView): string {
  const {
    file_ids: ids,
    files_outstanding_cents: owed,
    fee_difference_cents: fee,
    unmatched_cents: left,
  } = match;
  if (ids.length === 0)
    return 'It is matched to no file so far. To name its files: gdn remittance match REFERENCE --file ID';
  const size = (cents: number) => formatDollars(Math.abs(cents));
  const parts = [
    `It pays file${ids.length > 1 ? 's' : ''} ${ids.join(', ')}`,
    owed !== 0 && `${size(owed)} is ${owed > 0 ? 'still outstanding' : 'overpaid'}`,
    fee !== 0 && `the fees kept are ${size(fee)} ${fee > 0 ? 'more' : 'less'} than stated`,
    left !== 0 && `${formatDollars(left)} is unmatched`,
  ];
  return parts.filter(Boolean).join('; ');
}

export function register(gdn: Command): void {
  const remittance = gdn
    .command('remittance')
    .description("book Green Dot's payments, and match them to files")
    .addHelpText('after', example('gdn remittance record --help'));

  remittance
    .command('record')
    .description('book a payment and its fees against what Green Dot owes, once for each reference')
    .requiredOption('--reference <text>', "the bank's reference for the payment")
    .requiredOption(
      '--amount <dollars>',
      'what reached the bank; negative if Green Dot was paid',
      signedDollars,
    )
    .option(
      '--fee <dollars>',
      'what Green Dot kept back; negative to take a fee back; 0 books the stated fees if it is short by exactly those',
      signedDollars,
      0,
    )
    .option('--date <date>', 'the business date on which it arrived (default: today)', date)
    .option('--file <id...>', 'the settlement files that it pays (default: found by its amount)', fileIds)
    .option(
      '--not-a-repeat',
      'it is another payment than one whose reference differs only in case or punctuation',
    )
    .addHelpText('after', example('gdn remittance record --reference ACH-4471 --amount 18250.40 --fee 31.75'))
    .action(
      (
        options: {
          reference: string;
          amount: number;
          fee: number;
          date?: string;
          file?: number[];
          notARepeat?: boolean;
        },
        command: Command,
      ) => {
        const { reference, amount, fee, date, notARepeat } = options;
        const action = checkedAction('remittance.record', {
          reference,
          amount_cents: amount,
          fee_cents: fee,
          date,
          file_ids: options.file,
          not_a_repeat: notARepeat,
        });
        return withStore(command, async ({ perform }) => {
          const result = await perform(action).catch(asUsage);
          print(
            `${result.recorded ? 'Recorded' : 'Already recorded'} ${result.reference}: ${formatDollars(amount)} received, ${formatDollars(result.fee_cents)} in fees`,
          );
          print(describeMatch(result));
        });
      },
    );

  remittance
    .command('match')
    .argument('<reference>', "the remittance's reference")
    .description('say which files a remittance pays, in place of those that it had')
    .option('--file <id...>', 'all the settlement files that it pays', fileIds)
    .option('--none', 'it pays no file, and is not to be matched by its amount')
    .option('--note <text>', 'why; it is audited')
    .addHelpText('after', example('gdn remittance match ACH-4471 --file 12 --file 13'))
    .action(
      (reference: string, options: { file?: number[]; none?: boolean; note?: string }, command: Command) => {
        const { file, none, note } = options;
        if (!file === !none) throw new UsageError('Give either --file or --none');
        const action = checkedAction('remittance.match', { reference, file_ids: file ?? [], note });
        return withStore(command, async ({ perform }) => {
          const result = await perform(action).catch(asUsage);
          print(`${result.changed ? 'Changed the match of' : 'Nothing changed for'} ${result.reference}`);
          print(describeMatch(result));
        });
      },
    );
}
