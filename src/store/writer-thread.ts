/** The service's batches run here, so that its event loop never waits for the disk. */
import { serveThread } from '../support/thread';
import { connect } from './connect';
import { batchRunner, type PolicySettings, type RunBatch } from './run-batch';

export interface WriterOptions {
  url: string;
  policy: PolicySettings;
}

export interface WriterApi {
  ready: () => void;
  run: RunBatch;
  close: () => Promise<void>;
}

serveThread(({ url, policy }: WriterOptions): WriterApi => {
  // The wait is short so that the batch writer can drop what has run out of time, and try again.
  const database = connect({ url, lockWaitMs: 100, transactionTimeoutMs: 10_000 });
  return { ready: () => undefined, run: batchRunner(database, policy), close: () => database.close() };
});
