import { setTimeout as sleep } from 'node:timers/promises';

export interface Repeating {
  /** Resolves once the turn in progress has ended. */
  stop(): Promise<void>;
}

/** Runs `turn` now and for ever, resting between turns unless it reports that more is waiting. */
export function repeat(
  restMs: number,
  turn: () => Promise<boolean>,
  onError: (error: unknown) => void,
): Repeating {
  const stopping = new AbortController();
  const { signal } = stopping;
  const running = (async () => {
    while (!signal.aborted) {
      const more = await turn().catch((error: unknown) => onError(error));
      await sleep(more ? 0 : restMs, undefined, { signal }).catch(() => undefined);
    }
  })();
  return {
    stop() {
      stopping.abort();
      return running;
    },
  };
}
