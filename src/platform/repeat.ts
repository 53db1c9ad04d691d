import { setTimeout as sleep } from 'node:timers/promises';

export interface Repeating {
  /** Resolves once the turn in progress has ended. */
  stop(): Promise<void>;
}

/** Hears how a background job is doing. */
export interface JobWatcher {
  finished(): void;
  failed(error: unknown): void;
  /** No turn has finished for too long: each has failed, or one has hung. */
  stalled(): void;
}

export interface Pace {
  restMs: number;
  stallMs?: number;
  /** For work that can wait, so that it does not compete with a service's first calls. */
  restsFirst?: boolean;
}

const STALL_MS = 20_000;

/** Runs `turn` for ever, resting between turns unless it reports that more is waiting. */
export function repeat(
  { restMs, stallMs = STALL_MS, restsFirst = false }: Pace,
  turn: () => Promise<boolean>,
  watcher: JobWatcher,
): Repeating {
  const stopping = new AbortController();
  const { signal } = stopping;
  const watchdog = setTimeout(() => watcher.stalled(), restMs + stallMs).unref();
  const rest = (ms: number) => sleep(ms, undefined, { signal }).catch(() => undefined);
  const running = (async () => {
    if (restsFirst) await rest(restMs);
    while (!signal.aborted) {
      let more = false;
      try {
        more = await turn();
        watchdog.refresh();
        watcher.finished();
      } catch (error) {
        watcher.failed(error);
      }
      await rest(more ? 0 : restMs);
    }
    clearTimeout(watchdog);
  })();
  return {
    stop() {
      stopping.abort();
      return running;
    },
  };
}
