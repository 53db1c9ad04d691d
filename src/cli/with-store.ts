/** Opens the ledger for one command, and closes it afterwards. */
import { existsSync } from 'node:fs';
import { setPriority, userInfo } from 'node:os';
import type { Command } from 'commander';
import { seedSandbox } from '../features/accounts/sandbox';
import { type Action, type ActionOf, type ActionResult, ACTIONS, type ActionType } from '../features/actions';
import { seedSandboxUsers } from '../features/people/users';
import { judgeUpgrade } from '../features/settlement/catch-up';
import type { Calendar } from '../ledger/calendar';
import type { Act } from '../ledger/decision';
import { keyed, type Watching } from '../operations/action';
import { AwaitingApproval } from '../operations/approvals';
import { performer } from '../operations/perform';
import { PERMISSIONS } from '../operations/principal';
import { InputError } from '../platform/errors';
import { withoutNumbers } from '../platform/keys/redact';
import type { Vault } from '../platform/keys/vault';
import { plainText } from '../platform/schemas';
import {
  ledgerSettingsOf,
  loadSettings,
  monitoringRulesOf,
  NO_DATA_KEY,
  policyOf,
  type Settings,
} from '../service/settings';
import { overruled, type Shared, sharedInForce } from '../service/shared-settings';
import { BatchWriter } from '../store/batch-writer';
import type { KeyedStore } from '../store/keyed-store';
import { calendarOf } from '../store/ledger-settings';
import { describeDatabase, openDatabase } from '../store/open-database';
import { isPostgresUrl } from '../store/postgres/postgres-url';
import { describeLoss, noticeRestore } from '../store/restores';
import { batchRunner } from '../store/run-batch';
import { existingVault, openVault } from '../store/secrets/data-key';
import { maskStoredRows } from '../store/secrets/mask-stored-rows';
import { indexStoredNames } from '../store/secrets/name-index';
import type { Store } from '../store/store';
import type { OnLedger } from '../surfaces/cli/operation-command';
import { checked } from '../surfaces/cli/options';
import { fileObserver, host, print, say } from '../surfaces/cli/terminal';
import { environmentOf, type GlobalOptions, settingsOf } from './environment';

export interface Context {
  settings: Settings;
  /** The ledger's, which overrule this command's. */
  shared: Shared;
  calendar: Calendar;
  clock: () => number;
  act: () => Act;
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

export const actorOf = (command: Command) =>
  withoutNumbers(
    checked(plainText(100), command.optsWithGlobals<GlobalOptions>().actor ?? systemUser(), '--actor'),
  );

async function open(
  command: Command,
  { needsKey = false, migrate = false },
  work: (context: Store & Context) => Promise<void>,
): Promise<void> {
  const options = command.optsWithGlobals<GlobalOptions>();
  const actor = actorOf(command);
  const act = () => ({ at: Date.now(), actor, principal: `command:${actor}` });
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
      glAccounts: settings.GDN_GL_ACCOUNTS,
    };
    const principal = { id: `command:${actor}`, name: actor, permissions: PERMISSIONS };
    const perform = (async (action: Action, watching?: Watching) => {
      // Only reading a backup leaves it one.
      const span = ACTIONS[action.type].permission !== 'read' && (await noticeRestore(database, act()));
      if (span) say(`warning: ${describeLoss(span)}`);
      return performer(ledger, ACTIONS)(principal, action, { observer: fileObserver, ...watching });
    }) as Context['perform'];
    await work({ ...ledger.store, settings, shared, calendar, clock: Date.now, act, perform });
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
