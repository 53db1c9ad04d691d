import type { Command } from 'commander';
import type { Pruned } from '../../features/retention/run';
import { count } from '../../platform/text';
import { checkedAction } from './checked-action';
import { example, formatOption } from './options';
import { print, printJson } from './terminal';
import { requireLedger, withStore } from './with-store';

interface Options {
  olderThan: string;
  dryRun?: boolean;
  includeUnsent?: boolean;
  format: string;
}

const REASONS: Record<keyof Pruned['kept'], [noun: string, reason: string]> = {
  failed_event_count: ['event', 'delivery failed. Send again with gdn events replay --status failed'],
  retrying_event_count: ['event', 'delivery is still being tried'],
  unsent_event_count: ['event', 'never sent by webhook. If you use no webhook, add --include-unsent'],
  future_event_count: ['event', 'dated in the future'],
  needed_row_count: ['row', 'the newest event or call'],
};

function printPruned({ dry_run, before, removed, kept }: Pruned): void {
  const [events, notifications, calls] = [
    count(removed.event_count, 'event'),
    count(removed.notification_count, 'notification'),
    count(removed.call_count, 'repeated call'),
  ];
  print(
    `${dry_run ? 'Would remove' : 'Removed'} ${events}, ${notifications} and ${calls} from before ${before}`,
  );
  for (const [name, [noun, reason]] of Object.entries(REASONS)) {
    const number = kept[name as keyof typeof kept];
    if (number > 0) print(`${dry_run ? 'Would keep' : 'Kept'} ${count(number, noun)}: ${reason}`);
  }
}

export function register(gdn: Command): void {
  gdn
    .command('prune')
    .description('remove old delivered events, notifications and repeated calls; no record of money goes')
    .requiredOption('--older-than <age>', 'in days or hours, such as 90d; more than 10h')
    .option('--include-unsent', 'also remove events that no webhook was tried for, if you only poll')
    .option('--dry-run', 'count, and remove nothing')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn prune --older-than 90d --dry-run'))
    .action(({ olderThan, dryRun, includeUnsent, format }: Options, command: Command) => {
      const action = checkedAction('retention.prune', {
        older_than: olderThan,
        dry_run: dryRun,
        include_unsent: includeUnsent,
      });
      requireLedger(command);
      return withStore(command, async ({ perform }) => {
        const pruned = await perform(action);
        if (format === 'json') printJson(pruned);
        else printPruned(pruned);
      });
    });
}
