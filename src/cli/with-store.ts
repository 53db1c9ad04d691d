/** Opens the ledger for one command, and closes it afterwards. */
import { existsSync } from 'node:fs';
import { setPriority, userInfo } from 'node:os';
import type { Command } from 'commander';
import {
  ACTIONS,
  type ActionOf,
  type ActionResult,
  type ActionType,
  type Perform,
} from '../features/actions';
import { keyed, type Watching } from '../operations/action';
import { performer } from '../operations/perform';
import { AwaitingApproval } from '../operations/approvals';
import { seedSandboxUsers } from '../features/people/users';
import { PERMISSIONS } from '../operations/principal';
import { seedSandbox } from '../features/accounts/sandbox';
import {
  ledgerSettingsOf,
  loadSettings,
  monitoringRulesOf,
  NO_DATA_KEY,
  policyOf,
  type Settings,
} from '../service/settings';
import { overruled, type Shared, sharedInForce } from '../service/shared-settings';
import { judgeUpgrade } from '../features/settlement/catch-up';
import type { Calendar } from '../ledger/calendar';
import { isPostgresUrl } from '../store/postgres/postgres-url';
import { existingVault, openVault } from '../store/secrets/data-key';
import { BatchWriter } from '../store/batch-writer';
import { calendarOf } from '../store/ledger-settings';
import { describeDatabase, openDatabase } from '../store/open-database';
import { batchRunner } from '../store/run-batch';
import type { KeyedStore } from '../store/keyed-store';
import { indexStoredNames } from '../store/secrets/name-index';
import { maskStoredRows } from '../store/secrets/mask-stored-rows';
import type { Vault } from '../platform/keys/vault';
import type { Store } from '../store/store';
import { InputError } from '../platform/errors';
import { plainText } from '../platform/schemas';
import { environmentOf, type GlobalOptions, settingsOf } from './environment';
import { checked } from '../surfaces/cli/options';
import { fileObserver, host, print, say } from '../surfaces/cli/terminal';
import type { OnLedger } from '../surfaces/cli/operation-command';

export interface Context {
  settings: Settings;
  /** The ledger's, which overrule this command's. */
  shared: Shared;
  calendar: Calendar;
  clock: () => number;
  /** Null without the data key. */
  vault: Vault | null;
  /** Whoever has the database's own credentials has every permission. */
  perform: <Type extends ActionType>(
    action: ActionOf<Type>,
    watching?: Watching,
  ) => Promise<ActionResult<Type>>;
}

const CLI_LOCK_WAIT_MS = 30_000;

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
  { needsKey = false, migrate = false },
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
    migrate: migrate ? 'auto' : settings.GDN_MIGRATE,
    onMigrated: migrate ? (names) => print(`Applied ${names.join(', ')}`) : onMigrated,
  });
  try {
    const store = { database, writer: new BatchWriter(batchRunner(database, policyOf(settings))) };
    let vault = dataKey ? await existingVault(database.knex, dataKey) : null;
    if (vault) await indexStoredNames(database, vault);
    const masked = vault ? await maskStoredRows(database, vault) : 0;
    if (masked > 0)
      say(`Masked card numbers and barcodes in ${masked} rows that an earlier release had stored`);
    if (needsKey || options.sandbox) vault ??= await openVault(database, dataKey ?? '', Date.now());
    if (vault && options.sandbox) await seedSandbox({ ...store, vault }, Date.now());
    if (options.sandbox) await seedSandboxUsers(database, Date.now());
    const shared = await database.snapshot((reading) => sharedInForce(reading, settings));
    for (const warning of overruled(settings, environmentOf(command), shared)) say(`warning: ${warning}`);
    const calendar = calendarOf(shared);
    await judgeUpgrade({ store, calendar, clock: Date.now });
    const ledger = {
      store: { ...store, vault },
      clock: Date.now,
      isSandbox: options.sandbox ?? false,
      ownSettings: ledgerSettingsOf(settings),
    };
    const perform: Context['perform'] = (action, watching) =>
      (performer(ledger, ACTIONS) as Perform)(
        { id: `command:${actor}`, name: actor, permissions: PERMISSIONS },
        action,
        {
          observer: fileObserver,
          ...watching,
        },
      );
    await work({ ...ledger.store, settings, shared, calendar, clock: Date.now, perform });
  } catch (error) {
    if (!(error instanceof AwaitingApproval)) throw error;
    const { id, status } = error.approval;
    print(command.opts().format === 'json' ? JSON.stringify({ approval_id: id, status }) : error.message);
  } finally {
    await database.close();
  }
}

/** For commands that see no card numbers or customers, so that finance needs no data key. */
export function withStore(
  command: Command,
  work: (context: Store & Context) => Promise<void>,
): Promise<void> {
  return open(command, {}, work);
}

/** Migrates whatever `GDN_MIGRATE` says. */
export function withMigratedStore(
  command: Command,
  work: (context: Store & Context) => Promise<void>,
): Promise<void> {
  return open(command, { migrate: true }, work);
}

export function withKeyedStore(
  command: Command,
  work: (context: KeyedStore & Context) => Promise<void>,
): Promise<void> {
  return open(command, { needsKey: true }, (context) => work({ ...context, ...keyed(context) }));
}

export const onLedger: OnLedger = (command, { needsKey, needsLedger }, work) => {
  if (needsLedger) requireLedger(command);
  return open(command, { needsKey }, ({ perform, database, calendar, clock, settings }) => {
    const own = { glAccounts: settings.GDN_GL_ACCOUNTS, rules: monitoringRulesOf(settings) };
    const reader = { ...own, calendar, clock, may: () => true, canWait: true };
    return work(perform as never, { database, reader, yieldToDeposits });
  });
};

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
    if (host() === process) setPriority(19);
  } catch {
    // Where that is not allowed, the read is merely less polite.
  }
}
