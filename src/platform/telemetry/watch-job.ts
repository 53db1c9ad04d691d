import type { JobWatcher } from '../repeat';
import type { Telemetry } from './telemetry';

/** Shows a background job's health in the metrics, and logs each change of it. */
export function watchJob(telemetry: Telemetry, task: string): JobWatcher {
  const { log, metrics } = telemetry;
  const [lastTurn, stalled] = [metrics.lastTurn.labels({ task }), metrics.stalled.labels({ task })];
  let isStalled = false;
  lastTurn.set(0);
  stalled.set(0);
  return {
    failed: telemetry.failureOf(task),
    finished() {
      lastTurn.set(Date.now() / 1000);
      if (isStalled) log.info('a background job is running again', { task });
      stalled.set(Number((isStalled = false)));
    },
    stalled() {
      log.error('a background job has stalled', { task });
      stalled.set(Number((isStalled = true)));
    },
  };
}
