import { setTimeout as sleep } from 'node:timers/promises';

const MAX_IN_FLIGHT = 8000;
const DRAIN_IN_FLIGHT = 64;
/** However far behind it is, the generator stops to read answers after this many sends. */
const MAX_SENDS_AT_ONCE = 200;

/**
 * Hands out send times at a fixed rate, whatever the answers do. A call is timed from its slot, not
 * from when it left, so a stall shows in every call that it held up.
 */
export class Pacer {
  /** Calls that follow from earlier ones take the next slot, ahead of a new deposit. */
  private readonly followUps: ((intendedMs: number) => void)[] = [];
  private readonly leftovers: ((intendedMs: number) => void)[] = [];
  inFlight = 0;
  wasCapped = false;
  slots = 0;

  nextSlot(): Promise<number> {
    return new Promise((resolve) => this.followUps.push(resolve));
  }

  /** A slot once the timed part of the run is over. */
  slotAfterRun(): Promise<number> {
    return new Promise((resolve) => this.leftovers.push(resolve));
  }

  async run(
    rate: number,
    seconds: number,
    startDeposit: (intendedMs: number) => void,
    signal: AbortSignal,
  ): Promise<void> {
    const startMs = performance.now();
    const total = rate * seconds;
    while (this.slots < total && !signal.aborted) {
      const due = Math.min(
        total,
        this.slots + MAX_SENDS_AT_ONCE,
        Math.floor(((performance.now() - startMs) * rate) / 1000) + 1,
      );
      const room = MAX_IN_FLIGHT - this.inFlight;
      this.wasCapped ||= due - this.slots > room;
      for (const last = Math.min(due, this.slots + room); this.slots < last; this.slots++) {
        (this.followUps.shift() ?? startDeposit)(startMs + (this.slots * 1000) / rate);
      }
      await sleep(1);
    }
  }

  /** Lets the unfinished deposits finish, a few at a time. */
  async drain(isDone: () => boolean): Promise<void> {
    while (!isDone()) {
      for (let room = DRAIN_IN_FLIGHT - this.inFlight; room > 0; room--)
        (this.followUps.shift() ?? this.leftovers.pop())?.(performance.now());
      await sleep(1);
    }
  }
}
