import type { Command } from 'commander';
import { checkedContract } from '../green-dot/protocol/contract-in-force';
import { printable } from '../platform/text';
import { example, formatOption } from '../surfaces/cli/options';
import { markFailed, print, printJson } from '../surfaces/cli/terminal';

export function register(gdn: Command): void {
  const examples = example('gdn contract check GDNPartnerAPI.wsdl');
  gdn
    .command('contract')
    .description("compare Green Dot's own WSDL with ours")
    .addHelpText('after', examples)
    .command('check <file>')
    .description('say how a WSDL differs from ours, and whether the service can follow it')
    .addOption(formatOption(['text', 'json']))
    .addHelpText('after', examples)
    .action(async (file: string, { format }: { format: string }) => {
      const { differences, problems } = await checkedContract(file);
      if (problems.length > 0) markFailed();
      if (format === 'json') return printJson({ passed: problems.length === 0, differences, problems });
      const list = (title: string, lines: string[]) =>
        lines.length > 0 && print(`${title}\n${lines.map((line) => `  ${printable(line)}\n`).join('')}`);
      list('These differ from our WSDL, and will simply work:', differences);
      list('These keep the service from following it:', problems);
      if (differences.length + problems.length === 0) print('On the wire, it does not differ from our WSDL.');
      print(
        problems.length > 0
          ? 'The service would not start on it.'
          : `To serve it, set GDN_WSDL=${printable(file)}`,
      );
    });
}
