import { setTimeout as sleep } from 'node:timers/promises';
import { repeat, type Repeating } from '../support/repeat';
import { Thread } from '../support/thread';
import type { Telemetry } from '../telemetry/telemetry';
import type { CourierApi, CourierOptions } from './courier-thread';

/** Each turn is a transaction, so the courier lets work gather, even when it is behind. */
const REST_MS = 100;
const BEHIND_REST_MS = 20;
/** A receiver that only refuses is tried slowly, which bounds what a dead one costs. */
const REFUSED_REST_MS = 400;

export function startDelivery(options: CourierOptions, telemetry: Telemetry): Repeating {
  const thread = new Thread<CourierApi>('events/courier-thread', options);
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
  const turns = repeat(REST_MS, turn, telemetry.failureOf('event delivery'));
  return {
    async stop() {
      await turns.stop();
      await thread.call('close').finally(() => thread.stop());
    },
  };
}
