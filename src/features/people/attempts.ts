import { setTimeout as sleep } from 'node:timers/promises';

const FREE_FAILURES = 5;
const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 2000;
const MAX_WAIT_MS = 10_000;
const FORGET_AFTER_MS = 10 * 60_000;
const MAX_ADDRESSES = 10_000;

interface Penalty {
  failures: number;
  failedAt: number;
  /** When the address's last attempt is let through. Both times are on the scale of `performance.now()`. */
  turnAt: number;
}

/** Guesses at tokens and passwords. An address that keeps failing must take turns, ever more slowly. */
export class Attempts {
  private readonly penalties = new Map<string, Penalty>();

  /** `check` gives null for a wrong guess. Only a result that `forgives` ends the penalty, or a lesser secret would buy guesses. */
  async attempt<T>(
    address: string,
    check: () => Promise<T | null | 'slow_down'>,
    forgives: (result: T) => boolean,
  ): Promise<T | 'wrong' | 'slow_down'> {
    // A right guess waits too. If it did not, a guesser would have no need to wait for the wrong ones.
    const waitMs = this.takeTurn(address);
    if (waitMs > MAX_WAIT_MS) return 'slow_down';
    if (waitMs > 0) await sleep(waitMs);

    const result = await check();
    if (result === 'slow_down') return 'slow_down';
    const penalty = this.penalties.get(address) ?? { failures: 0, turnAt: 0 };
    if (result === null || forgives(result)) this.penalties.delete(address);
    if (result !== null) return result;

    this.penalties.set(address, {
      failures: penalty.failures + 1,
      failedAt: performance.now(),
      turnAt: Math.max(penalty.turnAt, performance.now()),
    });
    const [oldest] = this.penalties.keys();
    if (this.penalties.size > MAX_ADDRESSES && oldest !== undefined) this.penalties.delete(oldest);
    return 'wrong';
  }

  isSlowed(address: string): boolean {
    return (this.penalties.get(address)?.failures ?? 0) >= FREE_FAILURES;
  }

  private takeTurn(address: string): number {
    const now = performance.now();
    const penalty = this.penalties.get(address);
    if (penalty && now - penalty.failedAt > FORGET_AFTER_MS) this.penalties.delete(address);
    else if (penalty && penalty.failures >= FREE_FAILURES) {
      const turnAt = Math.max(
        penalty.turnAt + Math.min(FIRST_DELAY_MS * 2 ** (penalty.failures - FREE_FAILURES), MAX_DELAY_MS),
        now,
      );
      if (turnAt - now <= MAX_WAIT_MS) penalty.turnAt = turnAt;
      return turnAt - now;
    }
    return 0;
  }
}
