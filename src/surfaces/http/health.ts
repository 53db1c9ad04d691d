import { setTimeout as sleep } from 'node:timers/promises';
import { Router } from 'express';
import type { Database } from '../../store/database';
import type { Metrics } from '../../platform/telemetry/metrics';
import { readGauges } from './gauges';

export interface HealthParts {
  /** Its own connections, so that no report can keep a probe waiting. */
  database: Database;
  metrics: Metrics;
  clock: () => number;
  queueDepth: () => number;
  isStopping: () => boolean;
  canWrite: () => Promise<boolean>;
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

export function healthRoutes(parts: HealthParts): Router {
  const { metrics } = parts;
  return Router()
    .get('/healthz', (_request, response) => void response.json({ status: 'ok' }))
    .get('/readyz', async (_request, response) => {
      const status = parts.isStopping()
        ? 'stopping'
        : (await parts.canWrite())
          ? 'ready'
          : 'database unavailable';
      response.status(status === 'ready' ? 200 : 503).json({ status });
    })
    .get('/metrics', async (_request, response) => {
      metrics.queueDepth.set(parts.queueDepth());
      const [isUp, isWritable] = await Promise.all([succeeds(readGauges(parts)), parts.canWrite()]);
      metrics.databaseUp.set(Number(isUp));
      metrics.databaseWritable.set(Number(isWritable));
      response.type(metrics.registry.contentType).send(await metrics.registry.metrics());
    });
}
