import { seedSandbox } from '../features/accounts/sandbox';
import { seedSandboxUsers } from '../features/people/users';
import { judgeUpgrade } from '../features/settlement/catch-up';
import type { Command } from '../ledger/commands';
import type { Result } from '../ledger/decision';
import type { Vault } from '../platform/keys/vault';
import { BUSY_NURSERY_MB, Thread } from '../platform/thread';
import { BatchWriter } from '../store/batch-writer';
import { connect } from '../store/connect';
import type { Database } from '../store/database';
import type { KeyedStore } from '../store/keyed-store';
import { calendarOf } from '../store/ledger-settings';
import { openDatabase } from '../store/open-database';
import { noticeRestore } from '../store/restores';
import { batchRunner } from '../store/run-batch';
import { openVault } from '../store/secrets/data-key';
import { maskStoredRows } from '../store/secrets/mask-stored-rows';
import { indexStoredNames } from '../store/secrets/name-index';
import { WriteProbe } from '../store/write-probe';
import type { WriterApi, WriterOptions } from '../store/writer-thread';
import { Heartbeat } from './heartbeat';
import type { Parts } from './parts';
import { policyOf } from './settings';
import { planSettings } from './shared-settings';

type Basics = Omit<Parts, 'store' | 'unanswered' | 'perform' | 'barcodes' | 'standIn'>;

export interface ServingStore {
  store: KeyedStore;
  /** The background jobs and the gauges have connections of their own, so that no report can keep them waiting. */
  background: Database;
  probe: WriteProbe;
  heartbeat: Heartbeat;
  /** SQLite: copies the log into the file. */
  checkpoint: () => Promise<void>;
}

const LOCK_WAIT_MS = 20_000;
const REPORT_TIMEOUT_MS = 120_000;
const BACKGROUND_TIMEOUT_MS = 4000;

/** Each of Green Dot's calls that is decided leaves a row. */
const isRecorded = (command: Command, result: Result | null | undefined) =>
  'requestId' in command && result != null && result.outcome !== 'ask_partner';

/** Nothing is being served yet, so this can use the disk from this thread, and spare the memory of others. */
async function prepare(
  { settings, environment, inForce, telemetry, clock }: Basics,
  sandbox: boolean,
): Promise<Vault> {
  const onMigrated = (names: string[]) => telemetry.log.info('migrated', { migrations: names });
  const database = await openDatabase({
    url: settings.GDN_DATABASE_URL,
    lockWaitMs: LOCK_WAIT_MS,
    migrate: settings.GDN_MIGRATE,
    onMigrated,
    serving: true,
  });
  try {
    const vault = await openVault(database, settings.GDN_DATA_KEY ?? '', clock());
    await noticeRestore(database, { at: clock(), actor: 'gdn serve' });
    const store = { database, vault, writer: new BatchWriter(batchRunner(database, policyOf(settings))) };
    const masked = await maskStoredRows(database, vault);
    if (masked > 0)
      telemetry.log.info('masked card numbers and barcodes that an earlier release had stored', {
        rows: masked,
      });
    await indexStoredNames(database, vault);
    const { next } = await database.snapshot((reading) => planSettings(reading, settings, environment));
    await inForce.refresh(database);
    await judgeUpgrade({ store, clock, calendar: calendarOf(next) });
    if (sandbox) await seedSandbox(store, clock());
    if (sandbox) await seedSandboxUsers(database, clock());
    return vault;
  } finally {
    await database.close();
  }
}

/** A store of which no call waits on this thread. */
export async function openStoreToServe(parts: Basics, sandbox: boolean): Promise<ServingStore> {
  const { settings, telemetry, clock, onClose } = parts;
  const url = settings.GDN_DATABASE_URL;
  const vault = await prepare(parts, sandbox);

  const thread = new Thread<WriterApi>(
    'store/writer-thread',
    {
      url,
      policy: policyOf(settings),
    } satisfies WriterOptions,
    'again',
    BUSY_NURSERY_MB,
  );
  const probe = new WriteProbe(
    (bytes) => thread.call('tryWrite', bytes),
    (problem) =>
      problem === null
        ? telemetry.log.info('the database can be written again')
        : telemetry.failureOf('writing to the database')(problem),
  );
  const heartbeat = new Heartbeat((at, runsSeen) => thread.call('beat', at, runsSeen), clock);
  const run = async (commands: Command[]) =>
    JSON.parse(await thread.call('run', JSON.stringify(commands))) as (Result | null)[];
  const writer = new BatchWriter(
    (commands) =>
      probe.watch(
        heartbeat.before(() => run(commands)),
        (results) => commands.some((each, index) => isRecorded(each, results[index])),
      ),
    (size) => {
      telemetry.metrics.batchSize.observe(size);
      if (telemetry.log.isDebugEnabled()) telemetry.log.debug('batch', { size });
    },
  );
  onClose(() => thread.call('close').finally(() => thread.stop()));
  // Closed before the writer, which as the last connection then folds SQLite's log into the file.
  const shared = { url, offLoop: true, primaryOnly: true };
  const database = connect({ ...shared, lockWaitMs: LOCK_WAIT_MS, statementTimeoutMs: REPORT_TIMEOUT_MS });
  const background = connect({
    ...shared,
    readers: 2,
    lockWaitMs: 1000,
    statementTimeoutMs: BACKGROUND_TIMEOUT_MS,
    // It asks something every second, so it is the first to know, and spares the others their own waits.
    onLost() {
      database.dropConnections();
      thread.call('dropConnections').catch(() => undefined);
    },
  });
  onClose(() => Promise.all([database.close(), background.close()]));
  onClose(() => heartbeat.stop());
  onClose(() => writer.drained());
  // The first Auth should not wait for the thread to load.
  await thread.call('ready');
  async function checkpoint(): Promise<void> {
    await thread.call('trimLog');
    // The log is used again only if no batch comes after the last pass, so the writer makes that short one itself.
    if (await background.checkpoint()) await thread.call('checkpoint');
  }
  return { store: { database, writer, vault }, background, probe, heartbeat, checkpoint };
}
