import { Fault } from '../wire/fault';

const CALLS_PER_TURN = 4;
/** So that a flood of connections cannot stop all reading. */
const MAX_TURNS_SKIPPED = 32;
const MAX_WAITING_BYTES = 16 * 1024 * 1024;
/** A burst is worth waiting out. Once an Auth has waited this long it is an overload, until the queue next empties. */
const BURST_WAIT_MS = 1500;
const OVERLOAD_WAIT_MS = 250;

interface Waiting {
  since: number;
  bytes: number;
  admit: () => void;
  refuse: (fault: Fault) => void;
}

class Line {
  readonly waiting: Waiting[] = [];
  bytes = 0;

  take(): Waiting | undefined {
    const first = this.waiting.shift();
    this.bytes -= first?.bytes ?? 0;
    return first;
  }
}

const OVERLOADED = new Fault('Server', 'overloaded', 'The service is over its capacity');

/**
 * Parsing is the dearest part of a call, so calls queue for it here, where we choose the order, and
 * not in the kernel. Auths go last, and past capacity they are shed unread.
 */
export class Intake {
  private readonly urgent = new Line();
  private readonly auths = new Line();
  private maxWaitMs = BURST_WAIT_MS;
  private scheduled = false;
  private accepting = false;
  private turnsSkipped = 0;

  get depth(): number {
    return this.urgent.waiting.length + this.auths.waiting.length;
  }

  /**
   * Node accepts one connection in each turn of its loop. While they are coming, turns must be short,
   * or new callers wait in the kernel, where we can neither answer nor shed them.
   */
  noteConnection(): void {
    this.accepting = true;
  }

  /** Resolves when it is the call's turn. */
  enter(isAuth: boolean, bytes: number): Promise<void> {
    const line = isAuth ? this.auths : this.urgent;
    if (line.bytes + bytes > MAX_WAITING_BYTES) return Promise.reject(OVERLOADED);
    return new Promise((admit, refuse) => {
      const since = performance.now();
      if (this.depth === 0) this.maxWaitMs = BURST_WAIT_MS;
      line.waiting.push({ since, bytes, admit, refuse });
      line.bytes += bytes;
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.scheduled || this.depth === 0) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      this.shed();
      this.turnsSkipped = this.accepting && this.turnsSkipped < MAX_TURNS_SKIPPED ? this.turnsSkipped + 1 : 0;
      this.accepting = false;
      const calls = this.turnsSkipped > 0 ? 0 : CALLS_PER_TURN;
      for (let call = 0; call < calls; call++) (this.urgent.take() ?? this.auths.take())?.admit();
      this.schedule();
    });
  }

  private shed(): void {
    const now = performance.now();
    while (now - (this.auths.waiting[0]?.since ?? now) > this.maxWaitMs) {
      this.auths.take()?.refuse(OVERLOADED);
      this.maxWaitMs = OVERLOAD_WAIT_MS;
    }
  }
}
