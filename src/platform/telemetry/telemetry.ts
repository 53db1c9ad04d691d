import type { Writable } from 'node:stream';
import { withoutNumbers } from '../keys/redact';
import { messageOf } from '../errors';
import type { Fault } from '../../green-dot/protocol/fault';
import { type Operation, THRESHOLDS_MS } from '../../green-dot/protocol/wire';
import { createLog, type Log } from './log';
import { createMetrics, type GUARDS } from './metrics';

/** What is known of one of Green Dot's calls. Nothing in it is secret. */
export interface CallRecord {
  /** On the scale of `performance.now()`. */
  startedMs: number;
  operation: Operation | 'unknown';
  outcome: string;
  requestId?: string | null;
  code?: string;
  confirmationId?: string | null;
  fault?: Fault;
}

const SHED_LOG_MS = 100;

export class Telemetry {
  readonly metrics = createMetrics();
  readonly log: Log;
  readonly flush: () => void;
  private shedLoggedAt = -Infinity;

  constructor(level: string, destination: Writable) {
    ({ log: this.log, flush: this.flush } = createLog(level, destination, () =>
      this.metrics.droppedLogLines.inc(),
    ));
  }

  recordCall({
    startedMs,
    operation,
    outcome,
    requestId = null,
    code,
    confirmationId,
    fault,
  }: CallRecord): void {
    const ms = Math.round((performance.now() - startedMs) * 100) / 100;
    const { calls, duration, deadlineMisses, failedCredentials, refusals } = this.metrics;
    calls.inc({ operation, outcome });
    duration.observe({ operation }, ms / 1000);
    if (outcome === 'timeout' || (operation !== 'unknown' && ms > THRESHOLDS_MS[operation]))
      deadlineMisses.inc({ operation });
    if (outcome === 'wrong_credentials') failedCredentials.inc({ operation });
    if (outcome === 'bad_signature') refusals.inc({ guard: 'signature' });
    if (operation === 'Auth' && code !== undefined)
      this.metrics.authAnswers.inc({ result: code === '00' ? 'approved' : 'declined' });

    // A line for each call that is shed would cost as much as shedding it.
    if (outcome === 'overloaded') {
      if (startedMs < this.shedLoggedAt + SHED_LOG_MS) return;
      this.shedLoggedAt = startedMs;
    }
    const level =
      fault?.faultCode === 'Server'
        ? 'error'
        : code === undefined || outcome === 'wrong_credentials'
          ? 'warn'
          : 'info';
    const error = fault && withoutNumbers(messageOf(fault.cause ?? fault));
    this.log.log({ level, message: 'call', operation, requestId, outcome, code, confirmationId, ms, error });
  }

  recordRefusal(guard: (typeof GUARDS)[number], address?: string, cause?: string): void {
    this.metrics.refusals.inc({ guard });
    this.log.warn('refused', { guard, address, cause: cause && withoutNumbers(cause) });
  }

  /** The path is the caller's own text, so it is neither a label nor logged. */
  recordWrongPath(): void {
    this.metrics.wrongPaths.inc();
    this.log.warn('wrong path');
  }

  recordLostNotification(extent: 'whole' | 'part', cause: string): void {
    this.metrics.lostNotifications.inc({ extent });
    this.log.warn('notification not kept', { extent, cause });
  }

  recordCoreDown(cause: string): void {
    this.metrics.standIns.inc();
    this.log.warn('the core is down, so the stand-in decides', { cause: withoutNumbers(cause) });
  }

  /** A handler for the errors of a job that has no caller to tell. */
  failureOf(job: string): (error: unknown) => void {
    return (error) => void this.log.error(`${job} failed`, { error: withoutNumbers(messageOf(error)) });
  }
}
