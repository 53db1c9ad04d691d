import { Fault } from '../protocol/fault';

const CALLS_PER_TURN = 4;
/** A turn that reads many calls must also serve many, or all the time would go into shedding. */
const MAX_CALLS_PER_TURN = 128;
/** So that a flood of connections cannot stop all reading. */
const MAX_TURNS_SKIPPED = 32;
/** On a slow or busy machine every turn finds a new connection, and that many turns would take all the time. */
const MAX_SKIPPING_MS = 20;
const MAX_WAITING_BYTES = 16 * 1024 * 1024;
/** A burst is worth waiting out. It is an overload once an Auth has waited this long, or while the queue keeps growing. */
const BURST_WAIT_MS = 1500;
const GROWTH_STEP_MS = 200;
const GROWTH_STEPS = 3;
const MIN_GROWTH = 16;
const GROWING_WAIT_MS = 500;
/** Each call that waits holds a connection, so the next needs a new one, which costs more than a call does. */
const OVERLOAD_WAIT_MS = 50;
/** An overload is over when nothing has been shed for the first of these, or nothing has come for the second. */
const CALM_MS = 1000;
const IDLE_MS = 100;
/** This many turns in a row, each with a new TLS connection, are more than a pool that is filling. */
const HANDSHAKE_FLOOD_TURNS = 256;
const AUTHS_PER_FLOOD_TURN = 32;

interface Waiting {
  since: number;
  bytes: number;
  admit: () => void;
  refuse: (fault: Fault) => void;
}

class Queue {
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
 * A call costs far more to decide than to receive, so calls queue here, where we choose the order, and
 * not in the kernel. Auths go last, and past capacity they are shed unread.
 */
export class Intake {
  private readonly urgent = new Queue();
  private readonly auths = new Queue();
  private overloadedAt = -Infinity;
  private growth = { at: -Infinity, length: 0, steps: 0 };
  private shedSinceServing = 0;
  private lastTurnAt = -Infinity;
  private scheduled = false;
  private accepting = false;
  private turnsSkipped = 0;
  private skippingSince = 0;
  private handshaking = false;
  private handshakeTurns = 0;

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

  /**
   * A TLS connection costs as much as several calls, so it does not go first. In a flood of them, calls wait at the
   * caller, where we cannot see their age. Then each turn answers all that it has read, which frees their connections.
   */
  noteHandshake(): void {
    this.handshaking = true;
  }

  private get isFlooded(): boolean {
    return this.handshakeTurns >= HANDSHAKE_FLOOD_TURNS;
  }

  /** Resolves when it is the call's turn. */
  enter(isAuth: boolean, bytes: number): Promise<void> {
    const queue = isAuth ? this.auths : this.urgent;
    if (queue.bytes + bytes > MAX_WAITING_BYTES) return Promise.reject(OVERLOADED);
    const since = performance.now();
    if (this.depth === 0 && since - this.lastTurnAt > IDLE_MS) {
      this.overloadedAt = -Infinity;
      this.handshakeTurns = 0;
    }
    if (isAuth && this.isFlooded && queue.waiting.length >= AUTHS_PER_FLOOD_TURN)
      return Promise.reject(OVERLOADED);
    return new Promise((admit, refuse) => {
      queue.waiting.push({ since, bytes, admit, refuse });
      queue.bytes += bytes;
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.scheduled || this.depth === 0) return;
    this.scheduled = true;
    setImmediate(() => this.turn());
  }

  private turn(): void {
    this.scheduled = false;
    this.turnsSkipped = this.accepting && this.maySkip() ? this.turnsSkipped + 1 : 0;
    this.handshakeTurns = this.handshaking ? this.handshakeTurns + 1 : 0;
    this.accepting = this.handshaking = false;
    // A queue that grows because we hold it back says nothing of our capacity.
    if (this.turnsSkipped > 0) this.growth.steps = 0;
    else this.serve();
    this.shed();
    this.schedule();
  }

  private serve(): void {
    const wanted = this.isFlooded ? this.depth : Math.max(this.shedSinceServing, CALLS_PER_TURN);
    this.shedSinceServing = 0;
    for (let call = 0; call < Math.min(wanted, MAX_CALLS_PER_TURN); call++)
      (this.urgent.take() ?? this.auths.take())?.admit();
  }

  private maySkip(): boolean {
    const now = performance.now();
    if (this.turnsSkipped === 0) this.skippingSince = now;
    return this.turnsSkipped < MAX_TURNS_SKIPPED && now - this.skippingSince < MAX_SKIPPING_MS;
  }

  private shed(): void {
    const now = performance.now();
    this.lastTurnAt = now;
    const waitedMs = () => now - (this.auths.waiting[0]?.since ?? now);
    if (this.keepsGrowing(now) && waitedMs() > GROWING_WAIT_MS) this.overloadedAt = now;
    const maxWaitMs = () => (now - this.overloadedAt < CALM_MS ? OVERLOAD_WAIT_MS : BURST_WAIT_MS);
    while (waitedMs() > maxWaitMs()) {
      this.auths.take()?.refuse(OVERLOADED);
      this.overloadedAt = now;
      this.shedSinceServing++;
    }
  }

  private keepsGrowing(now: number): boolean {
    const { at, length, steps } = this.growth;
    if (now - at < GROWTH_STEP_MS) return false;
    const hasGrown = now - at < 2 * GROWTH_STEP_MS && this.auths.waiting.length >= length + MIN_GROWTH;
    this.growth = { at: now, length: this.auths.waiting.length, steps: hasGrown ? steps + 1 : 0 };
    return this.growth.steps >= GROWTH_STEPS;
  }
}
