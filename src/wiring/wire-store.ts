import { seedSandbox } from '../accounts/sandbox';
import { policyOf } from '../config';
import { openVault } from '../security/data-key';
import type { KeyedStore } from '../security/keyed-store';
import type { Vault } from '../security/vault';
import { BatchWriter } from '../store/batch-writer';
import { connect } from '../store/connect';
import { openDatabase } from '../store/open-database';
import { batchRunner } from '../store/run-batch';
import type { WriterApi, WriterOptions } from '../store/writer-thread';
import { Thread } from '../support/thread';
import type { Parts } from './parts';

const LOCK_WAIT_MS = 20_000;

/** Nothing is being served yet, so this can use the disk from this thread, and spare the memory of others. */
async function prepare(
  { settings, telemetry, clock }: Omit<Parts, 'store'>,
  sandbox: boolean,
): Promise<Vault> {
  const onMigrated = (names: string[]) => telemetry.log.info('migrated', { migrations: names });
  const database = await openDatabase({
    url: settings.GDN_DATABASE_URL,
    lockWaitMs: LOCK_WAIT_MS,
    migrate: settings.GDN_MIGRATE,
    onMigrated,
  });
  try {
    const vault = await openVault(database, settings.GDN_DATA_KEY ?? '', clock());
    if (sandbox)
      await seedSandbox(
        { database, vault, writer: new BatchWriter(batchRunner(database, policyOf(settings))) },
        clock(),
      );
    return vault;
  } finally {
    await database.close();
  }
}

/** A store of which no call waits on this thread. */
export async function wireStore(parts: Omit<Parts, 'store'>, sandbox: boolean): Promise<KeyedStore> {
  const { settings, telemetry, onClose } = parts;
  const url = settings.GDN_DATABASE_URL;
  const vault = await prepare(parts, sandbox);

  const thread = new Thread<WriterApi>('store/writer-thread', {
    url,
    policy: policyOf(settings),
  } satisfies WriterOptions);
  const writer = new BatchWriter(
    (commands) => thread.call('run', commands),
    (size) => {
      telemetry.metrics.batchSize.observe(size);
      if (telemetry.log.isDebugEnabled()) telemetry.log.debug('batch', { size });
    },
  );
  onClose(() => thread.call('close').finally(() => thread.stop()));
  // Closed before the writer, which as the last connection then folds SQLite's log into the file.
  const database = connect({ url, lockWaitMs: LOCK_WAIT_MS, offLoop: true });
  onClose(() => database.close());
  onClose(() => writer.drained());
  // The first Auth should not wait for the thread to load.
  await thread.call('ready');
  return { database, writer, vault };
}
