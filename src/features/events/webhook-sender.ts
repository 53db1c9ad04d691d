import { setTimeout as sleep } from 'node:timers/promises';
import { DateTime } from 'luxon';
import { ALERT_PREFIX } from '../../ledger/events';
import { codeOf, messageOf } from '../../platform/errors';
import type { Vault } from '../../platform/keys/vault';
import type { Database } from '../../store/database';
import { attemptOf, bodyOf } from './outbox';
import { type Attempt, type Claimed, isAnyDue, settleAndClaim } from './queries';
import { isSuccess, MAX_SOCKETS, type Reply, type SignedPoster } from './signed-post';

const ATTEMPT_TIMEOUT_MS = 10_000;
const CLOSE_GRACE_MS = 2000;

/** What one turn recorded. */
export interface SenderTurn {
  delivered: number;
  retried: number;
  failed: number;
  lastError: string | null;
  /** Whether it took all the events that it had room for, so that more may be due. */
  behind: boolean;
}

/** The wait that a busy receiver asks for, in seconds or until a date. */
function askedWaitOf({ status, retryAfter = '' }: Reply, now: number): number {
  if (status !== 429 && status !== 503) return 0;
  const text = retryAfter.trim();
  if (/^\d+$/.test(text)) return Number(text) * 1000;
  const date = DateTime.fromHTTP(text);
  return date.isValid ? date.toMillis() - now : 0;
}

/** Delivers the outbox, at least once. Attempts run side by side, so one that hangs holds up no other. */
export class WebhookSender {
  private readonly inFlight = new Set<Promise<void>>();
  private ended: Attempt[] = [];

  constructor(
    private readonly database: Database,
    private readonly vault: Vault,
    private readonly poster: SignedPoster,
    private readonly clock: () => number = Date.now,
  ) {}

  /** Records the attempts that have ended, and starts those that are due. It does not wait for them. */
  async turn(room = MAX_SOCKETS - this.inFlight.size): Promise<SenderTurn> {
    const ended = [...this.ended];
    // Looking first keeps an idle node off SQLite's write lock.
    const hasWork = ended.length > 0 || (room > 0 && (await isAnyDue(this.database.knex, this.clock())));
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
    // The feed is an alert's only way out, since it knows who reads it.
    if (event.type.startsWith(ALERT_PREFIX))
      return void this.ended.push(attemptOf(event, null, this.clock()));
    let error: string | null;
    let askedWaitMs = 0;
    try {
      const reply = await this.poster.post({
        id: event.event_id,
        body: bodyOf(this.vault, event),
        headers: {
          'gdn-delivery-count': String(event.attempts),
          'gdn-first-sent': new Date(event.first_attempt_at).toISOString(),
        },
        timeoutMs: ATTEMPT_TIMEOUT_MS,
      });
      error = isSuccess(reply.status) ? null : `HTTP ${reply.status}`;
      askedWaitMs = askedWaitOf(reply, this.clock());
    } catch (cause) {
      error = codeOf(cause) || messageOf(cause);
    }
    this.ended.push(attemptOf(event, error, this.clock(), askedWaitMs));
  }
}
