import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { RETRY_WINDOWS_MS } from './inferred';

/** The waits between one call's attempts. */
export class Retries {
  readonly #left: number[];

  constructor(
    delaysMs: number[] | undefined,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.#left = delaysMs ? [...delaysMs] : RETRY_WINDOWS_MS.map(([least, most]) => randomInt(least, most));
  }

  /** False if there is to be no other attempt: they are used up, or the caller has aborted. */
  async wait(): Promise<boolean> {
    const delay = this.#left.shift();
    return delay !== undefined && sleep(delay, true, { signal: this.signal }).catch(() => false);
  }
}
