/** What one run of pruning is asked, and what it tells. */
import { z } from 'zod';
import type { Instant } from '../../ledger/calendar';
import type { Audited } from '../../ledger/audit';
import type { Act } from '../../ledger/decision';
import type { Database } from '../../store/database';

export const PRUNED = z.object({
  dry_run: z.boolean(),
  before: z.string().describe('Only rows from before this time were looked at'),
  removed: z.object({
    event_count: z.int(),
    notification_count: z.int().describe("Green Dot's notifications, which event_count leaves out"),
    call_count: z.int().describe('Repeats of a call that had already been answered'),
  }),
  kept: z
    .object({
      failed_event_count: z.int(),
      retrying_event_count: z.int().describe('Their webhook has been tried, and has yet to succeed'),
      unsent_event_count: z.int().describe('No webhook has been tried for them; see include_unsent'),
      future_event_count: z.int().describe('Dated ahead by a wrong clock'),
      needed_row_count: z.int().describe('The newest event or call'),
    })
    .describe('Rows that stay although the run came to them'),
});

export type Pruned = z.output<typeof PRUNED>;

export interface Run {
  database: Database;
  act: () => Act;
  now: Instant;
  before: Instant;
  includeUnsent: boolean;
  /** Counted up as the run goes. */
  result: Pruned;
}

/** Each transaction is audited by itself, so that the audit is right wherever a run is killed. */
export function auditOf(run: Run, subject: string, removed: Partial<Pruned['removed']>): Audited {
  return {
    action: 'retention.prune',
    subject,
    detail: { before: run.result.before, include_unsent: run.includeUnsent },
    before: removed,
    after: Object.fromEntries(Object.keys(removed).map((name) => [name, 0])),
  };
}
