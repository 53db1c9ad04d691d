import { expireBarcodes } from '../features/barcodes/end';
import { startDelivery } from '../features/events/start-delivery';
import { sealIfAbandoned } from '../features/closing/seal';
import { monitorJob } from '../features/monitoring/monitor';
import { catchUpIfAbandoned } from '../features/settlement/catch-up';
import { totalsJob } from '../features/books/totals/roll-up';
import { failureOf } from '../store/failures';
import { sweep } from '../store/sweep';
import { repeat } from '../platform/repeat';
import { watchJob } from '../platform/telemetry/watch-job';
import { monitoringRulesOf } from './settings';
import type { ServingStore } from './open-store';
import { type Parts, webhookSecrets } from './parts';

/** Judging a file of a million rows, or sealing a month, is one turn. */
const LONG_STALL_MS = 30 * 60_000;

/** Everything that the service does unasked. */
export function startJobs(
  parts: Parts,
  { background, heartbeat, checkpoint }: ServingStore,
  sweeps: boolean,
): void {
  const { settings, inForce, telemetry, clock, onClose, store, unanswered } = parts;
  const { GDN_DATABASE_URL: databaseUrl, GDN_WEBHOOK_URL: webhookUrl } = settings;

  async function endStuckSessions(): Promise<boolean> {
    const count = await background.endStuckSessions();
    if (count > 0) telemetry.log.warn('ended database sessions that were stuck', { count });
    return false;
  }

  async function keepUp(): Promise<boolean> {
    await heartbeat.keepUp().catch((error: unknown) => {
      // Someone else is writing, and the next turn tries again.
      if (failureOf(error) !== 'busy') throw error;
    });
    return false;
  }

  const jobs = [
    background.dialect === 'sqlite'
      ? repeat({ restMs: 250 }, () => checkpoint().then(() => false), watchJob(telemetry, 'checkpoint'))
      : repeat({ restMs: 1000 }, endStuckSessions, watchJob(telemetry, 'stuck_sessions')),
    repeat({ restMs: 250 }, keepUp, watchJob(telemetry, 'heartbeat')),
    sweeps &&
      repeat(
        { restMs: 1000 },
        async () => heartbeat.isServing && sweep(background, store.writer, clock()),
        watchJob(telemetry, 'sweep'),
      ),
    repeat(
      { restMs: 1000, restsFirst: true },
      () => inForce.refresh(background).then(() => false),
      watchJob(telemetry, 'settings'),
    ),
    repeat({ restMs: 100 }, () => unanswered.release(), watchJob(telemetry, 'release')),
    repeat(
      { restMs: 5000, stallMs: LONG_STALL_MS },
      () => catchUpIfAbandoned({ store, calendar: inForce.calendar, clock }, background.knex),
      watchJob(telemetry, 'reconciliation'),
    ),
    repeat(
      { restMs: 5000, stallMs: LONG_STALL_MS, restsFirst: true },
      () => sealIfAbandoned(store.database, background.knex, clock()).then(() => false),
      watchJob(telemetry, 'seal'),
    ),
    repeat(
      { restMs: 2000, stallMs: LONG_STALL_MS, restsFirst: true },
      monitorJob({
        database: store.database,
        reader: background,
        get calendar() {
          return inForce.calendar;
        },
        clock,
        rules: monitoringRulesOf(settings),
      }),
      watchJob(telemetry, 'monitoring'),
    ),
    repeat(
      { restMs: 3000, restsFirst: true },
      totalsJob(store.database, background, { clock }),
      watchJob(telemetry, 'totals'),
    ),
    parts.barcodes &&
      repeat(
        { restMs: 2000, restsFirst: true },
        () => expireBarcodes(background, clock()),
        watchJob(telemetry, 'barcodes'),
      ),
    webhookUrl &&
      startDelivery(
        { databaseUrl, webhookUrl, secrets: webhookSecrets(settings), keys: store.vault.keys },
        telemetry,
      ),
  ];
  // The last calls may have left holds to release.
  onClose(() => store.writer.drained().then(() => unanswered.release()));
  onClose(() => Promise.all(jobs.map(async (job) => job && job.stop())));
}
