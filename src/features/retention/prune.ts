/** Retention. Every transaction stands by itself, so a run may be killed, repeated, or run beside another. */
import type { Act } from '../../ledger/decision';
import type { Database } from '../../store/database';
import { lastRanAt, SILENCE_MS } from '../../store/uptime';
import { pruneCalls } from './prune-calls';
import { pruneEvents } from './prune-events';
import type { Pruned } from './run';

export interface PruneOptions {
  ageMs: number;
  dryRun: boolean;
  /** Also removes the events for which no webhook was ever tried. */
  includeUnsent: boolean;
}

export async function prune(
  database: Database,
  { ageMs, dryRun, includeUnsent }: PruneOptions,
  act: () => Act,
): Promise<Pruned> {
  const now = act().at;
  // Ages count from when a node last ran, so a clock that is ahead removes nothing young.
  const before = Math.min(now, ((await lastRanAt(database.knex)) ?? now) + 2 * SILENCE_MS) - ageMs;
  const result: Pruned = {
    dry_run: dryRun,
    before: new Date(before).toISOString(),
    removed: { event_count: 0, notification_count: 0, call_count: 0 },
    kept: {
      failed_event_count: 0,
      retrying_event_count: 0,
      unsent_event_count: 0,
      future_event_count: 0,
      needed_row_count: 0,
    },
  };
  const run = { database, act, now, before, includeUnsent, result };
  await pruneEvents(run);
  await pruneCalls(run);
  return result;
}
