import { HOUR_MS } from '../../ledger/calendar';
import { job } from '../../operations/job';
import { describeLoss, lostSpans } from '../../store/restores';
import { logAuditRows } from './queries';

export const restoreJob = job('restores', ({ every, background, telemetry }) =>
  every({ restMs: HOUR_MS }, async () => {
    for (const span of await lostSpans(background.knex))
      telemetry.log.warn(`${describeLoss(span)}. Once that is made good: gdn restore --confirm`, span);
    return false;
  }),
);

/** The log outlives a restore, so each audit row is copied there, whichever node or command wrote it. */
export const auditLogJob = job('audit_log', ({ every, background, telemetry: { log } }) => {
  const turn = () => logAuditRows(background, (row) => log.info('audit', row));
  const running = every({ restMs: 250 }, turn);
  return {
    stop: () =>
      running
        .stop()
        .then(turn)
        .then(() => undefined),
  };
});
