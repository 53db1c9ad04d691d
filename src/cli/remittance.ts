import type { Command } from 'commander';
import { carriedOut } from '../finance/refusals';
import { formatDollars } from '../ledger/money';
import { plainText } from '../support/schemas';
import { checked, date, dollars, example, signedDollars } from './options';
import { print, UsageError } from './terminal';
import { withStore } from './with-store';

export function register(gdn: Command): void {
  gdn
    .command('remittance')
    .description("book Green Dot's payments")
    .addHelpText('after', example('gdn remittance record --help'))
    .command('record')
    .description('book a payment and its fees against what Green Dot owes, once for each reference')
    .requiredOption('--reference <text>', "the bank's reference for the payment")
    .requiredOption(
      '--amount <dollars>',
      'what reached the bank; negative if Green Dot was paid',
      signedDollars,
    )
    .option('--fee <dollars>', 'what Green Dot kept back', dollars, 0)
    .option('--date <date>', 'the business date on which it arrived (default: today)', date)
    .addHelpText('after', example('gdn remittance record --reference ACH-4471 --amount 18250.40 --fee 31.75'))
    .action(
      (options: { reference: string; amount: number; fee: number; date?: string }, command: Command) => {
        const { amount: amountCents, fee: feeCents } = options;
        const reference = checked(plainText(100), options.reference, '--reference');
        if (amountCents === 0 && feeCents === 0) throw new UsageError('--amount and --fee are both zero');
        return withStore(command, async ({ writer, act, calendar }) => {
          if (options.date && options.date > calendar.businessDate(act().at))
            throw new UsageError('--date is in the future');
          const { outcome } = carriedOut(
            await writer.submit({
              type: 'remit',
              ...act(),
              reference,
              amountCents,
              feeCents,
              businessDate: options.date ?? null,
            }),
          );
          print(
            `${outcome === 'done' ? 'Recorded' : 'Already recorded'} ${reference}: ${formatDollars(amountCents)} received, ${formatDollars(feeCents)} in fees`,
          );
        });
      },
    );
}
