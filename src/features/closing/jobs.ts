import { job, LONG_STALL_MS } from '../../operations/job';
import { sealIfAbandoned } from './seal';

export const sealJob = job('seal', ({ every, store, background, clock }) =>
  every({ restMs: 5000, stallMs: LONG_STALL_MS, restsFirst: true }, () =>
    sealIfAbandoned(store.database, background.knex, clock()).then(() => false),
  ),
);
