/** The service's batches run here, so that its event loop never waits for the disk. */
import type { Command } from '../ledger/commands';
import { serveThread } from '../platform/thread';
import { connect } from './connect';
import { tryWrite } from './write-probe';
import type { PolicySettings } from './ledger-settings';
import { batchRunner } from './run-batch';
import { beat } from './uptime';

export interface WriterOptions {
  url: string;
  policy: PolicySettings;
}

export interface WriterApi {
  ready: () => void;
  /** Takes the commands and gives the results as JSON, which crosses threads much faster than objects do. */
  run: (commands: string) => Promise<string>;
  tryWrite: (bytes: number) => Promise<void>;
  beat: (at: number, runsSeen: number | null) => Promise<number>;
  checkpoint: () => Promise<boolean>;
  trimLog: () => Promise<void>;
  dropConnections: () => void;
  close: () => Promise<void>;
}

serveThread(({ url, policy }: WriterOptions): WriterApi => {
  // The wait is short so that the batch writer can drop what has run out of time, and try again.
  const database = connect({
    url,
    lockWaitMs: 100,
    statementTimeoutMs: 5000,
    primaryOnly: true,
    neverCheckpoints: true,
  });
  const run = batchRunner(database, policy);
  return {
    ready: () => undefined,
    run: async (commands) => JSON.stringify(await run(JSON.parse(commands) as Command[])),
    tryWrite: (bytes) => tryWrite(database, url, bytes),
    beat: (at, runsSeen) => beat(database, at, runsSeen),
    checkpoint: () => database.checkpoint(),
    trimLog: () => database.trimLog(),
    dropConnections: () => database.dropConnections(),
    close: () => database.close(),
  };
});
