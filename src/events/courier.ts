import { setTimeout as sleep } from 'node:timers/promises';
import type { Vault } from '../security/vault';
import type { Database } from '../store/database';
import { codeOf, messageOf } from '../support/errors';
import { type Attempt, attemptOf, bodyOf, type Claimed, dueEvents, settleAndClaim } from './outbox';
import { isSuccess, type SignedPoster } from './signed-post';

const ATTEMPT_TIMEOUT_MS = 10_000;
const MAX_IN_FLIGHT = 128;
const CLOSE_GRACE_MS = 2000;

/** What one turn recorded. */
export interface Round {
  delivered: number;
  retried: number;
  failed: number;
  lastError: string | null;
  /** Whether it took all the events that it had room for, so that more may be due. */
  behind: boolean;
}

/** Delivers the outbox, at least once. Attempts run side by side, so one that hangs holds up no other. */
export class Courier {
  private readonly inFlight = new Set<Promise<void>>();
  private ended: Attempt[] = [];

  constructor(
    private readonly database: Database,
    private readonly vault: Vault,
    private readonly poster: SignedPoster,
    private readonly clock: () => number = Date.now,
  ) {}

  /** Records the attempts that have ended, and starts those that are due. It does not wait for them. */
  async turn(room = MAX_IN_FLIGHT - this.inFlight.size): Promise<Round> {
    const ended = [...this.ended];
    // Looking first keeps an idle node off SQLite's write lock.
    const hasWork =
      ended.length > 0 ||
      (room > 0 && (await dueEvents(this.database.knex, this.clock()).first()) !== undefined);
    const claimed = hasWork
      ? await this.database.write((transaction) => settleAndClaim(transaction, ended, room, this.clock()))
      : [];
    this.ended = this.ended.slice(ended.length);

    for (const event of claimed) {
      const attempt: Promise<void> = this.attempt(event).finally(() => this.inFlight.delete(attempt));
      this.inFlight.add(attempt);
    }
    const countOf = (status: Attempt['status']) => ended.filter((each) => each.status === status).length;
    const lastError = ended.findLast((each) => each.lastError !== null)?.lastError ?? null;
    return {
      delivered: countOf('delivered'),
      retried: countOf('pending'),
      failed: countOf('failed'),
      lastError,
      behind: room > 0 && claimed.length === room,
    };
  }

  /** Resolves when the attempts under way have ended. */
  async idle(): Promise<void> {
    await Promise.all(this.inFlight);
  }

  async close(): Promise<void> {
    await Promise.race([this.idle(), sleep(CLOSE_GRACE_MS, undefined, { ref: false })]);
    await this.poster.close();
    await this.idle();
    await this.turn(0);
  }

  private async attempt(event: Claimed): Promise<void> {
    let error: string | null;
    try {
      const { status } = await this.poster.post({
        id: event.event_id,
        body: bodyOf(this.vault, event),
        headers: {
          'gdn-delivery-count': String(event.attempts),
          'gdn-first-sent': new Date(event.first_attempt_at).toISOString(),
        },
        timeoutMs: ATTEMPT_TIMEOUT_MS,
      });
      error = isSuccess(status) ? null : `HTTP ${status}`;
    } catch (cause) {
      error = codeOf(cause) || messageOf(cause);
    }
    this.ended.push(attemptOf(event, error, this.clock()));
  }
}
