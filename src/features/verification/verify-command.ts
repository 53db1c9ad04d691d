import { type Command, InvalidArgumentError } from 'commander';
import { requireLedger, withStore, yieldToDeposits } from '../../cli/with-store';
import { count, printable } from '../../platform/text';
import { describeLoss } from '../../store/restores';
import { date, example, formatOption } from '../../surfaces/cli/options';
import { markFailed, print, printJson } from '../../surfaces/cli/terminal';
import { type Verification, verify, type VerifyOptions } from './verify';

export function printVerification(verification: Verification): void {
  const { problems, accounts, holds, entries, seals, since, sealed_through: sealed } = verification;
  for (const problem of problems) print(printable(problem));
  for (const span of verification.lost ?? [])
    print(`${describeLoss(span)}${span.to ? '. Once that is made good: gdn restore --confirm' : ''}`);
  const checked = [
    count(accounts, 'account'),
    count(holds, 'hold'),
    count(entries, 'entry', 'entries') + (since ? ` since the close of ${since}` : ''),
    ...(seals ? [count(seals, 'seal')] : []),
  ].join(', ');
  if (sealed && problems.length === 0) print(`The seal is that of the close of ${sealed}`);
  print(
    problems.length === 0
      ? `OK: the books are whole (${checked})`
      : `FAILED: ${count(problems.length, 'problem')} (${checked})`,
  );
}

function seal(text: string): string {
  if (!/^[\da-f]{64}$/i.test(text)) throw new InvalidArgumentError('A seal is 64 hex digits.');
  return text;
}

export function register(gdn: Command): void {
  gdn
    .command('verify')
    .description('recompute every balance and invariant, and name each row that is wrong')
    .option('--seal <hex>', 'also check the chain against a seal that you kept elsewhere', seal)
    .option('--since <date>', 'start from the balances of the last close on or before this date', date)
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn verify --sandbox'))
    .action(({ format, ...options }: VerifyOptions & { format: string }, command: Command) => {
      requireLedger(command);
      return withStore(command, async ({ database }) => {
        yieldToDeposits();
        const verification = await verify(database, { ...options, waitsForJudging: true });
        if (format === 'json') printJson(verification);
        else printVerification(verification);
        if (verification.problems.length > 0) markFailed();
      });
    });
}
