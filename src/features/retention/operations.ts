import { z } from 'zod';
import { prune } from './prune';
import { HOUR_MS } from '../../ledger/calendar';
import { GREEN_DOT_RETRIES_MS } from '../../ledger/outages';
import { anyText } from '../../platform/schemas';
import { action } from '../../operations/action';

const millisecondsOf = (age: string) => parseInt(age, 10) * HOUR_MS * (age.endsWith('d') ? 24 : 1);

const flag = z.boolean('must be true or false').default(false);

/** Removes old events, notifications and repeated calls. */
export const pruneOldRows = action({
  schema: z.strictObject({
    older_than: anyText
      .regex(/^\d{1,5}[dh]$/, {
        error: 'must be a whole number of days or hours, such as 90d or 36h',
        abort: true,
      })
      .refine(
        (age) => millisecondsOf(age) > GREEN_DOT_RETRIES_MS,
        'must be more than 10h, since Green Dot retries a call for that long',
      ),
    dry_run: flag.describe('Counts, and removes nothing'),
    include_unsent: flag.describe(
      'Also removes the events for which no webhook was ever tried, for a partner that only polls',
    ),
  }),
  permission: 'admin',
  run: ({ older_than, dry_run: dryRun, include_unsent: includeUnsent }, { store, act }) =>
    prune(store.database, { ageMs: millisecondsOf(older_than), dryRun, includeUnsent }, act),
});
