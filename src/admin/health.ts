import { setTimeout as sleep } from 'node:timers/promises';
import { Router } from 'express';
import { countOf } from '../store/count';
import type { Database } from '../store/database';
import type { Metrics } from '../telemetry/metrics';

export interface HealthParts {
  /** Its own connections, so that no report can keep a probe waiting. */
  database: Database;
  metrics: Metrics;
  clock: () => number;
  queueDepth: () => number;
  isStopping: () => boolean;
  deliversEvents: boolean;
}

const PROBE_TIMEOUT_MS = 1500;

async function succeeds(work: PromiseLike<unknown>): Promise<boolean> {
  const answered = Promise.resolve(work).then(
    () => true,
    () => false,
  );
  return Promise.race([answered, sleep(PROBE_TIMEOUT_MS, false, { ref: false })]);
}

async function readGauges({
  database: { knex },
  metrics,
  clock,
  deliversEvents,
}: HealthParts): Promise<void> {
  // Literal conditions, so that the partial indexes apply.
  metrics.openHolds.set(await countOf(knex('holds').whereRaw(`state = 'held'`)));
  metrics.openExceptions.set(await countOf(knex('exceptions').whereRaw(`status = 'open'`)));
  metrics.failedEvents.set(await countOf(knex('events').whereRaw(`status = 'failed'`)));
  if (!deliversEvents) return;
  const oldestId = knex('events').whereRaw(`status = 'pending'`).select(knex.raw('min(id + 0)'));
  const [oldest] = await knex('events').where('id', oldestId).pluck<number[]>('created_at');
  metrics.oldestEvent.set(oldest === undefined ? 0 : Math.max(0, clock() - oldest) / 1000);
}

export function healthRoutes(parts: HealthParts): Router {
  const { database, metrics } = parts;
  return Router()
    .get('/healthz', (_request, response) => void response.json({ status: 'ok' }))
    .get('/readyz', async (_request, response) => {
      const status = parts.isStopping()
        ? 'stopping'
        : (await succeeds(database.knex('wrapped_keys').first('id')))
          ? 'ready'
          : 'database unavailable';
      response.status(status === 'ready' ? 200 : 503).json({ status });
    })
    .get('/metrics', async (_request, response) => {
      metrics.queueDepth.set(parts.queueDepth());
      metrics.databaseUp.set(Number(await succeeds(readGauges(parts))));
      response.type(metrics.registry.contentType).send(await metrics.registry.metrics());
    });
}
