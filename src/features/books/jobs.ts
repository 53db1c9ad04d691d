import { job } from '../../operations/job';
import { totalsJob } from './totals/roll-up';

export const rollUpJob = job('totals', ({ every, store, background, clock }) =>
  every({ restMs: 3000, restsFirst: true }, totalsJob(store.database, background, { clock })),
);
