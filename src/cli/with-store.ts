/** Opens the ledger for one command, and closes it afterwards. */
import { existsSync } from 'node:fs';
import { setPriority, userInfo } from 'node:os';
import type { Command } from 'commander';
import { seedSandbox } from '../accounts/sandbox';
import { loadSettings, NO_DATA_KEY, policyOf, type Settings } from '../config';
import { Calendar } from '../ledger/calendar';
import type { Act } from '../ledger/commands';
import { existingVault, openVault } from '../security/data-key';
import { BatchWriter } from '../store/batch-writer';
import { isPostgresUrl } from '../store/connect';
import { describeDatabase, openDatabase } from '../store/open-database';
import { batchRunner } from '../store/run-batch';
import type { KeyedStore } from '../security/keyed-store';
import type { Store } from '../store/store';
import { InputError } from '../support/errors';
import { plainText } from '../support/schemas';
import { environmentOf, type GlobalOptions, settingsOf } from './environment';
import { checked } from './options';
import { say } from './terminal';

export interface Context {
  settings: Settings;
  calendar: Calendar;
  /** Who is acting, now. */
  act: () => Act;
}

export const CLI_LOCK_WAIT_MS = 30_000;

function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run as a user that has no name.
    return `uid ${process.getuid?.()}`;
  }
}

async function open(
  command: Command,
  needsKey: boolean,
  work: (context: Store & Context) => Promise<void>,
): Promise<void> {
  const options = command.optsWithGlobals<GlobalOptions>();
  const actor = checked(plainText(100), options.actor ?? systemUser(), '--actor');
  const settings = settingsOf(command, ({ GDN_DATA_KEY }) =>
    needsKey && !GDN_DATA_KEY ? [NO_DATA_KEY] : [],
  );
  const { GDN_DATABASE_URL: url, GDN_DATA_KEY: dataKey } = settings;
  const onMigrated = (names: string[]) =>
    say(
      `${names[0]?.startsWith('001') ? 'Made a new ledger' : 'Migrated the ledger'} at ${describeDatabase(url)}`,
    );
  const database = await openDatabase({
    url,
    lockWaitMs: CLI_LOCK_WAIT_MS,
    migrate: settings.GDN_MIGRATE,
    onMigrated,
  });
  try {
    const store = { database, writer: new BatchWriter(batchRunner(database, policyOf(settings))) };
    if (options.sandbox)
      await seedSandbox(
        { ...store, vault: await openVault(database, dataKey ?? '', Date.now()) },
        Date.now(),
      );
    else if (dataKey) await existingVault(database.knex, dataKey);
    const calendar = new Calendar(settings.GDN_TIME_ZONE, settings.GDN_BUSINESS_DAY_END);
    await work({ ...store, settings, calendar, act: () => ({ at: Date.now(), actor }) });
  } finally {
    await database.close();
  }
}

/** For commands that see no card numbers or customers, so that finance needs no data key. */
export function withStore(
  command: Command,
  work: (context: Store & Context) => Promise<void>,
): Promise<void> {
  return open(command, false, work);
}

export function withKeyedStore(
  command: Command,
  work: (context: KeyedStore & Context) => Promise<void>,
): Promise<void> {
  return open(command, true, async (context) =>
    work({
      ...context,
      vault: await openVault(context.database, context.settings.GDN_DATA_KEY ?? '', Date.now()),
    }),
  );
}

/** A nightly job in the wrong folder must not go on passing, on a new and empty ledger. */
export function requireLedger(command: Command): void {
  if (command.optsWithGlobals<GlobalOptions>().sandbox) return;
  const url = loadSettings(environmentOf(command)).GDN_DATABASE_URL;
  if (!isPostgresUrl(url) && !existsSync(url))
    throw new InputError(`There is no ledger at ${describeDatabase(url)}`);
}

/** A long read beside the service takes only the processor time that deposits leave. */
export function yieldToDeposits(): void {
  try {
    setPriority(19);
  } catch {
    // Where that is not allowed, the read is merely less polite.
  }
}
