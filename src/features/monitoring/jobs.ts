import { job, LONG_STALL_MS } from '../../operations/job';
import { monitorJob } from './monitor';
import { monitoringRulesOf, type MonitoringSettings } from './settings';

export const monitoringJob = job<MonitoringSettings>(
  'monitoring',
  ({ every, settings, store, background, calendar, clock }) =>
    every(
      { restMs: 2000, stallMs: LONG_STALL_MS, restsFirst: true },
      monitorJob({
        database: store.database,
        reader: background,
        get calendar() {
          return calendar();
        },
        clock,
        rules: monitoringRulesOf(settings),
      }),
    ),
);
