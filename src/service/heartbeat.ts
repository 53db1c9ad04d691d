import { setTimeout as sleep } from 'node:timers/promises';
import type { Instant } from '../ledger/calendar';
import { failureOf } from '../store/failures';
import { SILENCE_MS } from '../store/uptime';

const BEAT_MS = 2000;
/** However fast writes fail, outages are recorded no faster than this. */
const MIN_OUTAGE_MS = 1000;
const LAST_BEAT_WAIT_MS = 1000;

/** Tells the ledger that this node can take commits. Silence is measured in real time: a jump of `clock` is none. */
export class Heartbeat {
  /** Whether Green Dot's calls can reach this node. Until then it neither beats nor expires holds. */
  isServing = false;
  private hasFailed = false;
  private last: { at: Instant; wallMs: number; steadyMs: number; runs: number } | null = null;
  private beating: Promise<void> | undefined;

  constructor(
    private readonly write: (at: Instant, runsSeen: number | null) => Promise<number>,
    private readonly clock: () => Instant,
  ) {}

  /** Does some of the ledger's work, once any outage that has just ended is on record. */
  async before<T>(work: () => Promise<T>): Promise<T> {
    while (this.isServing && this.isBehind()) await this.beat();
    return work().catch((error: unknown) => this.fail(error));
  }

  /** Beats if the last beat is this old, by either clock. */
  async keepUp(ageMs = BEAT_MS): Promise<void> {
    if (this.isServing && Math.max(this.silentMs(), this.clockMs()) >= ageMs) await this.beat();
  }

  /** A database that gives no answer must not keep the node from stopping. */
  async stop(): Promise<void> {
    const wasUp = this.isServing && !this.isBehind();
    this.isServing = false;
    if (!wasUp) return;
    const lastBeat = Promise.resolve(this.beating).then(() => this.beat());
    await Promise.race([lastBeat.catch(() => undefined), sleep(LAST_BEAT_WAIT_MS, null, { ref: false })]);
  }

  /** The steady clock stands still while the machine sleeps, and the wall clock can be set back. */
  private silentMs(): number {
    const { last } = this;
    return last ? Math.max(Date.now() - last.wallMs, performance.now() - last.steadyMs) : Infinity;
  }

  private clockMs(): number {
    return this.last ? Math.abs(this.clock() - this.last.at) : Infinity;
  }

  private isBehind(): boolean {
    return this.silentMs() > SILENCE_MS || (this.hasFailed && this.clockMs() >= MIN_OUTAGE_MS);
  }

  private beat(): Promise<void> {
    return (this.beating ??= this.send().finally(() => (this.beating = undefined)));
  }

  private async send(): Promise<void> {
    const now = { at: this.clock(), wallMs: Date.now(), steadyMs: performance.now() };
    const runsSeen = this.hasFailed || this.isBehind() ? null : (this.last?.runs ?? null);
    const runs = await this.write(now.at, runsSeen).catch((error: unknown) => this.fail(error));
    if (runsSeen === null) this.hasFailed = false;
    this.last = { ...now, runs };
  }

  private fail(error: unknown): never {
    if (failureOf(error) === 'unavailable') this.hasFailed = true;
    throw error;
  }
}
