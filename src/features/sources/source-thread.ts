/** The service reads fetched files here, so that a large one does not hold up Green Dot's calls. */
import { performer } from '../../operations/perform';
import { Vault } from '../../platform/keys/vault';
import { serveThread } from '../../platform/thread';
import { BatchWriter } from '../../store/batch-writer';
import { connect } from '../../store/connect';
import type { LedgerSettings } from '../../store/ledger-settings';
import { batchRunner } from '../../store/run-batch';
import { runSources } from './file-operations';
import type { SourceRun } from './run-source';

export interface SourceThreadOptions {
  url: string;
  keys: Uint8Array;
  ownSettings: LedgerSettings;
  /** What the service's clock is ahead of the system's. */
  aheadMs: number;
}

export interface SourceThreadApi {
  run: (name: string) => Promise<SourceRun[]>;
}

serveThread(({ url, keys, ownSettings, aheadMs }: SourceThreadOptions): SourceThreadApi => ({
  async run(name) {
    const database = connect({ url, lockWaitMs: 30_000, primaryOnly: true, neverCheckpoints: true });
    const store = {
      database,
      writer: new BatchWriter(batchRunner(database, ownSettings)),
      vault: new Vault(keys),
    };
    const perform = performer(
      { store, clock: () => Date.now() + aheadMs, isSandbox: false, ownSettings },
      { [runSources.name]: runSources },
    );
    const principal = { id: `source:${name}`, name: `source ${name}`, permissions: ['finance'] as const };
    const asked = { type: runSources.name, name };
    const { data } = (await perform(principal, asked).finally(() => database.close())) as {
      data: SourceRun[];
    };
    return data;
  },
}));
