import { setTimeout as sleep } from 'node:timers/promises';
import { repeat, type Repeating } from '../../platform/repeat';
import { BUSY_NURSERY_MB, Thread } from '../../platform/thread';
import type { Telemetry } from '../../platform/telemetry/telemetry';
import { watchJob } from '../../platform/telemetry/watch-job';
import type { WebhookSenderApi, WebhookSenderOptions } from './webhook-sender-thread';

/** Each turn is a transaction, so the sender lets work gather, even when it is behind. */
const REST_MS = 100;
const BEHIND_REST_MS = 20;
/** A receiver that only refuses is tried slowly, which bounds what a dead one costs. */
const REFUSED_REST_MS = 400;

export function startDelivery(options: WebhookSenderOptions, telemetry: Telemetry): Repeating {
  const thread = new Thread<WebhookSenderApi>(
    'features/events/webhook-sender-thread',
    options,
    'again',
    BUSY_NURSERY_MB,
  );
  const turn = async () => {
    const { delivered, retried, failed, lastError, behind } = await thread.call('turn');
    for (const [result, count] of Object.entries({ delivered, retried, failed }))
      telemetry.metrics.deliveries.inc({ result }, count);
    if (lastError)
      telemetry.log.log(failed > 0 ? 'error' : 'warn', 'events were not delivered', {
        retried,
        failed,
        error: lastError,
      });
    if (lastError !== null && delivered === 0) await sleep(REFUSED_REST_MS);
    else if (behind) await sleep(BEHIND_REST_MS);
    return behind;
  };
  const turns = repeat({ restMs: REST_MS }, turn, watchJob(telemetry, 'delivery'));
  return {
    async stop() {
      await turns.stop();
      await thread.call('close').finally(() => thread.stop());
    },
  };
}
