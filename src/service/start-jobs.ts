import * as features from '../features';
import { declared } from '../operations/declare';
import type { Job } from '../operations/job';
import { failureOf } from '../store/failures';
import { sweep } from '../store/sweep';
import { repeat } from '../platform/repeat';
import { watchJob } from '../platform/telemetry/watch-job';
import type { Settings } from './settings';
import type { ServingStore } from './open-store';
import type { Parts } from './parts';

/** Everything that the service does unasked. */
export function startJobs(
  parts: Parts,
  { background, heartbeat, checkpoint }: ServingStore,
  sweeps: boolean,
): void {
  const { settings, inForce, telemetry, clock, onClose, store, unanswered } = parts;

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
    ...declared<Job<Settings>>(features, 'job').map((job) =>
      job.start({
        settings,
        store,
        background,
        calendar: () => inForce.calendar,
        clock,
        telemetry,
        issuesBarcodes: parts.barcodes !== null,
        ownSettings: inForce.own,
        every: (pace, turn) => repeat(pace, turn, watchJob(telemetry, job.name)),
      }),
    ),
  ];
  // The last calls may have left holds to release.
  onClose(() => store.writer.drained().then(() => unanswered.release()));
  onClose(() => Promise.all(jobs.map(async (job) => job && job.stop())));
}
