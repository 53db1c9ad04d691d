import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { type Command, moduleOf, type ResultOf } from '../ledger/commands';
import type { Result } from '../ledger/decision';
import { failureOf, NotStarted } from './failures';
import type { RunBatch } from './run-batch';

const MAX_BATCH = 250;
const MAX_WAITING = 4000;
const MAX_BACKLOG_MS = 1000;
const DEFAULT_WAIT_MS = 25_000;

interface Job {
  command: Command;
  order: number;
  /** This and the deadline are on the scale of `performance.now()`. */
  queuedAt: number;
  deadline: number;
  resolve: (result: Result) => void;
  reject: (error: unknown) => void;
}

const isUrgent = (command: Command) => moduleOf(command).priority === 'urgent';

/** While one transaction commits, commands queue. The next takes them all, so one flush serves many. */
export class BatchWriter {
  private urgent: Job[] = [];
  private ordinary: Job[] = [];
  private submitted = 0;
  private working: Promise<void> | null = null;

  constructor(
    private readonly run: RunBatch,
    private readonly onBatch?: (size: number) => void,
  ) {}

  get depth(): number {
    return this.urgent.length + this.ordinary.length;
  }

  /** Resolves once the command's changes are durable. One that cannot start within `waitMs` never does. */
  submit<C extends Command>(command: C, waitMs = DEFAULT_WAIT_MS): Promise<ResultOf<C>> {
    const queue = isUrgent(command) ? this.urgent : this.ordinary;
    if (queue.length >= MAX_WAITING || (moduleOf(command).priority === 'sheddable' && this.isBehind()))
      return Promise.reject(new NotStarted('overloaded'));
    return new Promise((resolve, reject) => {
      const queuedAt = performance.now();
      queue.push({
        command,
        order: this.submitted++,
        queuedAt,
        deadline: queuedAt + waitMs,
        resolve: resolve as Job['resolve'],
        reject,
      });
      this.working ??= this.work();
    });
  }

  /** Resolves when nothing is waiting or being written. */
  async drained(): Promise<void> {
    while (this.working) await this.working;
  }

  /** A long queue that is also old will not clear in time: a refusal now beats one at the deadline. */
  private isBehind(): boolean {
    return (
      this.ordinary.length > 2 * MAX_BATCH &&
      performance.now() - (this.ordinary[0]?.queuedAt ?? 0) > MAX_BACKLOG_MS
    );
  }

  private async work(): Promise<void> {
    // Lets commands that are submitted together share the first batch.
    await Promise.resolve();
    while (this.depth > 0) {
      const jobs = this.urgent.splice(0, MAX_BATCH);
      jobs.push(...this.ordinary.splice(0, MAX_BATCH - jobs.length));
      const blocked = await this.write(jobs.sort((a, b) => a.order - b.order));
      if (blocked.length === 0) continue;
      // To the back, or a full batch of them would keep out commands that could run.
      for (const job of blocked) (isUrgent(job.command) ? this.urgent : this.ordinary).push(job);
      await (blocked.length === jobs.length ? sleep(1 + Math.random() * 4) : nextTurn());
    }
    this.working = null;
  }

  /** Answers the jobs that it can, and returns those that met a lock. */
  private async write(all: Job[]): Promise<Job[]> {
    const now = performance.now();
    for (const job of all) if (job.deadline < now) job.reject(new NotStarted('timeout'));
    const jobs = all.filter((job) => job.deadline >= now);
    if (jobs.length === 0) return [];

    try {
      const results = await this.run(jobs.map((job) => job.command));
      this.onBatch?.(jobs.length);
      results.forEach((result, index) => result && jobs[index]?.resolve(result));
      return jobs.filter((_, index) => !results[index]);
    } catch (error) {
      const failure = failureOf(error);
      if (failure === 'busy') return jobs;
      if (failure === 'unavailable' || jobs.length === 1) {
        for (const job of jobs) job.reject(error);
        return [];
      }
      // One command must not take the others down with it.
      const blocked: Job[] = [];
      for (const job of jobs) blocked.push(...(await this.write([job])));
      return blocked;
    }
  }
}
