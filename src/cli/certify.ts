import { writeFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { SANDBOX_CARD, SANDBOX_PROGRAM } from '../features/accounts/sandbox';
import { certify, type Certification } from '../simulator/certify/certify';
import { asJUnit, asText, summaryOf } from '../simulator/certify/print';
import { printable } from '../platform/text';
import type { GlobalOptions } from './environment';
import { dollars, example, formatOption } from '../surfaces/cli/options';
import { addTargetOptions, httpUrl, interruption, withClient } from './target';
import { markFailed, print, say, UsageError } from '../surfaces/cli/terminal';

interface CertifyOptions extends GlobalOptions {
  program?: string;
  account?: string;
  declinedAccount?: string;
  amount: number;
  slow?: boolean;
  format: 'text' | 'json' | 'junit';
  json?: string;
  junit?: string;
}

const WRITERS = { json: (result: Certification) => JSON.stringify(result, null, 2), junit: asJUnit };

export function register(gdn: Command): void {
  const command = gdn
    .command('certify')
    .description(
      "play Green Dot against any partner's endpoint, retries and races included. It moves money, and voids what it can",
    )
    .argument('<url>', 'the endpoint', httpUrl)
    .option('--program <number>', "the account's program")
    .option('--account <number>', 'an active test account, that nothing else is using')
    .option('--declined-account <number>', 'an account that should be declined, such as a closed one')
    .addOption(
      new Option('--amount <dollars>', 'the least that the program takes; each deposit is up to $2 more')
        .argParser(dollars)
        .default(2000, '20'),
    )
    .option('--slow', 'also wait over a minute for a hold to expire')
    .addOption(formatOption(['text', 'json', 'junit']))
    .option('--json <file>', 'also write the result to a file, as JSON')
    .option('--junit <file>', 'also write the result to a file, as JUnit XML');
  addTargetOptions(command)
    .addHelpText(
      'after',
      example(
        'GDN_PASSWORD=… gdn certify https://gdn.test.bank.example/GDNPartnerAPI --partner-code GreenDot --username gd --program 451062 --account 4510620000000004',
      ),
    )
    .action((url: string) => {
      const options = command.optsWithGlobals<CertifyOptions>();
      const {
        sandbox,
        format,
        program = sandbox ? SANDBOX_PROGRAM : '',
        account = sandbox ? SANDBOX_CARD : '',
      } = options;
      if (!program || !account) throw new UsageError('Give --program and --account, or --sandbox');

      return withClient(command, url, async (client) => {
        say(
          `warning: this moves money on the account ending ${account.slice(-4)}. Each deposit is voided afterwards, if the endpoint allows it.`,
        );
        const lines = (text: string) => text.split('\n').map(printable).join('\n');
        const plan = {
          program,
          account,
          declinedAccount: options.declinedAccount,
          amountCents: options.amount,
          slow: options.slow,
          signal: interruption(),
        };
        const result = await certify(client, plan, (check) =>
          format === 'text' ? print(lines(asText(check))) : say(`${check.status} ${check.id}`),
        );

        print(format === 'text' ? lines(`\n${summaryOf(result)}`) : WRITERS[format](result));
        for (const kind of ['json', 'junit'] as const)
          if (options[kind]) writeFileSync(options[kind], `${WRITERS[kind](result)}\n`);
        if (!result.passed) markFailed();
      });
    });
}
