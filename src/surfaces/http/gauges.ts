/** The gauges that a scrape reads from the database. */
import type { Metrics } from '../../platform/telemetry/metrics';
import type { Database } from '../../store/database';
import { lostSpans } from '../../store/restores';
import { failedEventCount, lastFileAt, oldestPendingAt, openExceptionCount, openHoldCount } from './queries';

export interface GaugeParts {
  database: Database;
  metrics: Metrics;
  clock: () => number;
  deliversEvents: boolean;
}

export async function readGauges({
  database: { knex },
  metrics,
  clock,
  deliversEvents,
}: GaugeParts): Promise<void> {
  const ageOf = (at: number | undefined) => (at === undefined ? 0 : Math.max(0, clock() - at) / 1000);
  metrics.openHolds.set(await openHoldCount(knex));
  metrics.openExceptions.set(await openExceptionCount(knex));
  metrics.restores.set((await lostSpans(knex)).length);
  metrics.failedEvents.set(await failedEventCount(knex));
  metrics.settlementFileAge.set(ageOf(await lastFileAt(knex)));
  if (deliversEvents) metrics.oldestEvent.set(ageOf(await oldestPendingAt(knex)));
}
