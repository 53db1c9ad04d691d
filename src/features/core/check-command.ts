import type { Command } from 'commander';
import { settingsOf } from '../../cli/environment';
import { plainNumber } from '../../platform/keys/vault';
import { printable } from '../../platform/text';
import { example, formatOption } from '../../surfaces/cli/options';
import { markFailed, print, printJson, UsageError } from '../../surfaces/cli/terminal';
import { webhookSecrets } from '../events/settings';
import { checkCore, type Checked } from './check';
import { isPrivateUrl } from './decision-hook';

interface Options {
  events?: string;
  account?: string;
  program: string;
  format: string;
}

const LABELS = { passed: 'ok  ', failed: 'FAIL', 'not tried': 'skip' };

function checkedUrl(url: string): string {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
    throw new UsageError('A URL must start with http:// or https://');
  return url;
}

export function register(core: Command): void {
  core
    .command('check <url>')
    .description(
      "play this service against your core's question and event handlers. It posts and reverses a few dollars, so use a test system",
    )
    .option('--events <url>', 'where events go, if that is another URL')
    .option('--account <number>', 'a test card that your core approves. Without it, most checks are skipped')
    .option('--program <number>', 'the program to name', '1000')
    .addOption(formatOption(['table', 'json']))
    .addHelpText(
      'after',
      example('gdn core check http://127.0.0.1:4000/ --account 4510620000000011 --env-file gdn.env'),
    )
    .action(async (url: string, { events = url, account, program, format }: Options, command: Command) => {
      const [questionUrl, eventsUrl] = [checkedUrl(url), checkedUrl(events)];
      if (!isPrivateUrl(url))
        throw new UsageError('A card number goes only to a URL that is HTTPS or on loopback');
      const secrets = webhookSecrets(settingsOf(command));
      if (secrets.length === 0)
        throw new UsageError('GDN_WEBHOOK_SECRET is not set. It is what your core checks signatures with');

      const checks: Checked[] = [];
      for await (const each of checkCore({
        questionUrl,
        eventsUrl,
        secrets,
        program,
        card: account && plainNumber(account),
      })) {
        checks.push(each);
        if (format !== 'json')
          print(`${LABELS[each.result]}  ${each.name}${each.detail && `\n      ${printable(each.detail)}`}`);
      }
      const [passed, failed, skipped] = Object.keys(LABELS).map(
        (result) => checks.filter((each) => each.result === result).length,
      );
      if (format === 'json') printJson({ passed, failed, not_tried: skipped, checks });
      else print(`\n${passed} passed, ${failed} failed, ${skipped} not tried`);
      if (failed) markFailed();
    });
}
