import type { Handler } from '../green-dot/gateway';

/**
 * A node changes the ledger's settings only once it has started: when both of its listeners are open or,
 * where its routes are mounted in another server, when it is first used.
 */
export class Starting {
  private isStarted = false;
  private opening: Promise<unknown> = Promise.resolve();
  private keeping: Promise<void> | undefined;

  constructor(
    private readonly keep: () => Promise<void>,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** What arrives at the first listener waits for the second. If that fails, nothing is kept. */
  async after<Opened>(opening: Promise<Opened>): Promise<Opened> {
    this.opening = opening;
    const opened = await opening;
    await this.finish();
    return opened;
  }

  async finish(): Promise<void> {
    if (this.isStarted) return;
    await this.opening;
    await (this.keeping ??= this.keep().finally(() => (this.keeping = undefined)));
    this.isStarted = true;
  }

  /** If the settings cannot be stored, the request is served under the ledger's, and the next one tries again. */
  before(handler: Handler): Handler {
    return (...request) => {
      if (this.isStarted) return handler(...request);
      void this.finish()
        .catch(this.onError)
        .then(() => handler(...request));
    };
  }
}
