/** Every label takes its values from a fixed set in the code, never from a request. */
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { unfinishedBodies } from '../http/unfinished-bodies';
import { OPERATIONS } from '../../green-dot/protocol/wire';

export const GUARDS = [
  'address',
  'token',
  'oauth_client',
  'signature',
  'certificate',
  'inbox',
  'admin',
] as const;
const FAILURES = [
  'store_failed',
  'timeout',
  'overloaded',
  'partner_failed',
  'internal_error',
  'bad_request',
  'too_large',
];

export type Metrics = ReturnType<typeof createMetrics>;

export function createMetrics() {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 50 });
  // These are gauges named like counters, which promtool rejects.
  for (const kind of ['handles', 'requests', 'resources'])
    registry.removeSingleMetric(`nodejs_active_${kind}_total`);

  const counter = <Label extends string>(name: string, help: string, ...labelNames: Label[]) =>
    new Counter({ name, help, labelNames, registers });
  const gauge = (name: string, help: string) => new Gauge({ name, help, registers });
  let evictionsCounted = unfinishedBodies.evictions;

  const metrics = {
    registry,
    calls: counter('gdn_calls_total', "Green Dot's calls, by operation and outcome", 'operation', 'outcome'),
    duration: new Histogram({
      name: 'gdn_call_duration_seconds',
      help: 'Time from the receipt of a call to its answer',
      labelNames: ['operation'],
      buckets: [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 4, 10, 30],
      registers,
    }),
    deadlineMisses: counter(
      'gdn_deadline_misses_total',
      'Calls that got no decision within their deadline',
      'operation',
    ),
    failedCredentials: counter(
      'gdn_failed_credentials_total',
      'Calls with a wrong partner code, user name or password',
      'operation',
    ),
    refusals: counter('gdn_guard_refusals_total', 'Requests that a guard turned away', 'guard'),
    authAnswers: counter('gdn_auth_answers_total', 'Auths that were approved or declined', 'result'),
    standIns: counter(
      'gdn_stand_ins_total',
      'Auths that were left to the stand-in, because the core was down',
    ),
    wrongPaths: counter('gdn_wrong_path_total', "Requests to a path that Green Dot's listener does not have"),
    lostNotifications: counter(
      'gdn_notifications_lost_total',
      'Notifications from Green Dot of which the whole or a part could not be read',
      'extent',
    ),
    evictedBodies: new Counter({
      name: 'gdn_bodies_evicted_total',
      help: 'Unfinished requests that were answered 503 to make room for others',
      registers,
      collect() {
        this.inc(unfinishedBodies.evictions - evictionsCounted);
        evictionsCounted = unfinishedBodies.evictions;
      },
    }),
    unfinishedBytes: new Gauge({
      name: 'gdn_unfinished_body_bytes',
      help: 'Memory held by request bodies that are still arriving',
      registers,
      collect() {
        this.set(unfinishedBodies.bytes);
      },
    }),
    certificateEnd: new Gauge({
      name: 'gdn_certificate_end_timestamp_seconds',
      help: 'When each certificate in use ends; of several in one file, the first to end',
      labelNames: ['certificate'],
      registers,
    }),
    batchSize: new Histogram({
      name: 'gdn_batch_size',
      help: 'Commands in one transaction',
      buckets: [1, 2, 4, 8, 16, 32, 64, 128, 256],
      registers,
    }),
    droppedLogLines: counter(
      'gdn_log_lines_dropped_total',
      'Log lines dropped because their reader was too slow',
    ),
    deliveries: counter('gdn_webhook_attempts_total', 'Attempts to deliver an event, by result', 'result'),
    // Prometheus keeps the label `job` for itself.
    lastTurn: new Gauge({
      name: 'gdn_job_last_turn_timestamp_seconds',
      help: 'When each background job last finished a turn without an error',
      labelNames: ['task'],
      registers,
    }),
    stalled: new Gauge({
      name: 'gdn_job_stalled',
      help: '1 while a background job has finished no turn for longer than it should',
      labelNames: ['task'],
      registers,
    }),
    queueDepth: gauge('gdn_queue_depth', 'Calls waiting to be read or written'),
    databaseUp: gauge('gdn_database_up', '1 if the database answered this scrape'),
    databaseWritable: gauge('gdn_database_writable', '1 if this node can write to its database'),
    settlementFileAge: gauge(
      'gdn_settlement_file_age_seconds',
      'Time since a settlement file was last recorded; 0 before the first',
    ),
    overdue: new Gauge({
      name: 'gdn_overdue',
      help: 'Files and payments that have not come in time',
      labelNames: ['kind'],
      registers,
    }),
    waitingFiles: gauge('gdn_waiting_files', 'Fetched files that wait for a person'),
    failingSources: gauge('gdn_failing_sources', 'Sources that could not be read at the last look'),
    openHolds: gauge('gdn_open_holds', 'Holds that are neither committed nor released, up to 10,000'),
    openExceptions: gauge('gdn_open_exceptions', 'Exceptions that finance has yet to resolve, up to 10,000'),
    restores: gauge('gdn_unconfirmed_restores', 'Restores whose losses no admin has confirmed as made good'),
    failedEvents: gauge('gdn_failed_events', 'Events whose delivery was given up, up to 10,000'),
    oldestEvent: gauge(
      'gdn_undelivered_event_age_seconds',
      'Age of the oldest event still to be delivered; 0 without a webhook',
    ),
  };

  // Prometheus sees no increase in a series that first appears at 1, and the first failure is the one to alert on.
  for (const operation of OPERATIONS) {
    metrics.deadlineMisses.inc({ operation }, 0);
    metrics.failedCredentials.inc({ operation }, 0);
    metrics.duration.zero({ operation });
  }
  for (const operation of [...OPERATIONS, 'unknown'])
    for (const outcome of FAILURES) metrics.calls.inc({ operation, outcome }, 0);
  for (const result of ['approved', 'declined']) metrics.authAnswers.inc({ result }, 0);
  for (const extent of ['whole', 'part']) metrics.lostNotifications.inc({ extent }, 0);
  for (const guard of GUARDS) metrics.refusals.inc({ guard }, 0);
  return metrics;
}
