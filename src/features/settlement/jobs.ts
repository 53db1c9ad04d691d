import { job, LONG_STALL_MS } from '../../operations/job';
import { catchUpIfAbandoned } from './catch-up';

export const reconciliationJob = job('reconciliation', ({ every, store, background, calendar, clock }) =>
  every({ restMs: 5000, stallMs: LONG_STALL_MS }, () =>
    catchUpIfAbandoned({ store, calendar: calendar(), clock }, background.knex),
  ),
);
