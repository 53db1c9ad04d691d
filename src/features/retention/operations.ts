import { z } from 'zod';
import { prune } from './prune';
import { GREEN_DOT_RETRIES_MS } from '../../ledger/outages';
import { anyText } from '../../platform/schemas';
import { operation } from '../../operations/declare';
import { count } from '../../platform/text';
import { PRUNED, type Pruned } from './run';
import { parseDuration } from '../../platform/duration';

const flag = z.boolean('must be true or false').default(false);

const REASONS: Record<keyof Pruned['kept'], [noun: string, reason: string]> = {
  failed_event_count: ['event', 'delivery failed. Send again with gdn events replay --status failed'],
  retrying_event_count: ['event', 'delivery is still being tried'],
  unsent_event_count: ['event', 'never sent by webhook. If you use no webhook, add --include-unsent'],
  future_event_count: ['event', 'dated in the future'],
  needed_row_count: ['row', 'the newest event or call'],
};

function describe({ dry_run, before, removed, kept }: Pruned) {
  const [events, notifications, calls] = [
    count(removed.event_count, 'event'),
    count(removed.notification_count, 'notification'),
    count(removed.call_count, 'repeated call'),
  ];
  return [
    `${dry_run ? 'Would remove' : 'Removed'} ${events}, ${notifications} and ${calls} from before ${before}`,
    ...Object.entries(REASONS).map(([name, [noun, reason]]) => {
      const number = kept[name as keyof typeof kept];
      return number > 0 && `${dry_run ? 'Would keep' : 'Kept'} ${count(number, noun)}: ${reason}`;
    }),
  ];
}

export const pruneOldRows = operation({
  name: 'retention.prune',
  summary: 'Remove old delivered events, notifications and repeated calls. No record of money goes',
  schema: z.strictObject({
    older_than: anyText
      .regex(/^\d{1,5}[dh]$/, {
        error: 'must be a whole number of days or hours, such as 90d or 36h',
        abort: true,
      })
      .refine(
        (age) => parseDuration(age) > GREEN_DOT_RETRIES_MS,
        'must be more than 10h, since Green Dot retries a call for that long',
      )
      .describe('In days or hours, such as 90d. More than 10h'),
    dry_run: flag.describe('Counts, and removes nothing'),
    include_unsent: flag.describe(
      'Also removes the events for which no webhook was ever tried, for a partner that only polls',
    ),
  }),
  permission: 'admin',
  output: PRUNED,
  run: ({ older_than, dry_run: dryRun, include_unsent: includeUnsent }, { store, act }) =>
    prune(store.database, { ageMs: parseDuration(older_than), dryRun, includeUnsent }, act),
  http: { route: 'POST /prune', id: 'prune' },
  cli: {
    command: 'prune',
    examples: ['gdn prune --older-than 90d --dry-run'],
    needsLedger: true,
    say: describe,
  },
});
