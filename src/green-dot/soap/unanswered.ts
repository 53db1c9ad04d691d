import type { AbandonCommand } from '../../ledger/commands/abandon';
import type { BatchWriter } from '../../store/batch-writer';

type Auth = Pick<AbandonCommand, 'confirmationId' | 'requestKey'>;

const MAX_REMEMBERED = 20_000;
const PER_TURN = 250;
const WAIT_MS = 2000;

/** The Auths that were given a fault, and whose holds may have been written all the same. */
export class UnansweredAuths {
  private readonly waiting = new Set<Auth>();

  constructor(
    private readonly writer: BatchWriter,
    private readonly clock: () => number,
  ) {}

  /** Throws if too many are waiting. The oldest are kept, since only a failure's first Auths reached the database. */
  add(auth: Auth): void {
    if (this.waiting.size >= MAX_REMEMBERED)
      throw new Error(
        `Too many are waiting; if hold ${auth.confirmationId} exists, it stays until it expires`,
      );
    this.waiting.add(auth);
  }

  /** Releases some, and says whether there are more. Those that fail are tried again, after the others. */
  async release(): Promise<boolean> {
    const some = [...this.waiting].slice(0, PER_TURN);
    const results = await Promise.allSettled(
      some.map(async (auth) => {
        await this.writer.submit({ type: 'abandon', at: this.clock(), ...auth }, WAIT_MS);
        this.waiting.delete(auth);
      }),
    );
    for (const auth of some) if (this.waiting.delete(auth)) this.waiting.add(auth);
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    return this.waiting.size > 0;
  }
}
