import { existsSync, readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { sandboxEnvironment } from '../features/accounts/sandbox';
import { silentRules } from '../features/monitoring/silent-rules';
import { messageOf } from '../platform/errors';
import { printable } from '../platform/text';
import { servingProblems, servingWarnings } from '../service/serving-rules';
import {
  type Environment,
  loadSettings,
  type SettingName,
  SETTINGS,
  type Settings,
} from '../service/settings';
import { overruled, type Shared, SHARED_SETTINGS, sharedInForce, sharedOf } from '../service/shared-settings';
import { connect } from '../store/connect';
import { pendingMigrations } from '../store/migrate';
import { isPostgresUrl } from '../store/postgres/postgres-url';
import { example, formatOption } from '../surfaces/cli/options';
import { host, print, printJson, say } from '../surfaces/cli/terminal';
import { envFileOf, environmentOf, type GlobalOptions, settingsOf } from './environment';

interface Row {
  name: SettingName;
  value: string | null;
  source: 'default' | 'ledger' | 'sandbox' | 'env-file' | 'environment';
  /** The line of the env file. */
  line: number | null;
  /** The path that `NAME_FILE` gave. */
  file: string | null;
}

const MASK = '********';
const PLAIN_OPTION = /^(host|port|user|ssl(mode|rootcert|cert|key)?|application_name)=/;

/** It goes by the text, since a password with a stray character is one that a URL parser puts elsewhere. */
function maskedUrl(url: string): string {
  const [, scheme, rest = ''] = /^(\w+:\/\/)(.*)$/s.exec(url) ?? [];
  if (!scheme) return url;
  const at = rest.lastIndexOf('@');
  const login = rest.slice(0, at + 1);
  if (login.includes('?')) return scheme + MASK;
  // A name without a password may itself be a token.
  const user = /^[^:]*:/.exec(login)?.[0] ?? '';
  const place = rest
    .slice(at + 1)
    .replace(/(?<=\?).*/s, (query) =>
      query.replace(/[^&]+/g, (option) =>
        PLAIN_OPTION.test(option) ? option : (/^\w+=(?!=|$)/.exec(option)?.[0] ?? '') + MASK,
      ),
    );
  return `${scheme}${login && `${user}${MASK}@`}${place}`;
}

function masked(name: SettingName, isSecret: boolean, value: string | null): string | null {
  if (value === null) return null;
  return isSecret ? MASK : name.endsWith('_URL') ? maskedUrl(value) : value;
}

/** Null where there is no ledger yet. It makes none and migrates none, and works while the database is down. */
async function ledgerSettings(settings: Settings): Promise<(Shared & { silent: string[] }) | null> {
  const url = settings.GDN_DATABASE_URL;
  if (!isPostgresUrl(url) && !existsSync(url)) return null;
  let database;
  try {
    database = connect({ url, lockWaitMs: 1000, statementTimeoutMs: 5000 });
    if ((await pendingMigrations(database.knex)).length > 0) throw new Error('it needs gdn migrate');
    return await database.snapshot(async (reading) => {
      const kept = await sharedInForce(reading, settings);
      return { ...kept, silent: await silentRules(reading.knex, kept, kept.storeKey) };
    });
  } catch (error) {
    say(`warning: the settings that the ledger keeps are not shown: ${messageOf(error)}`);
    return null;
  } finally {
    await database?.close();
  }
}

function rowsOf(command: Command, kept: Shared | null): Row[] {
  const defaults = sharedOf(loadSettings({}));
  const given = environmentOf(command);
  const { sandbox } = command.optsWithGlobals<GlobalOptions>();
  const inForce: Environment = sandbox ? sandboxEnvironment(given) : given;
  return SETTINGS.map(({ name, byDefault, isSecret }): Row => {
    const file = inForce[`${name}_FILE`] || null;
    const text = (file ? readFileSync(file, 'utf8') : inForce[name])?.trim();
    const row = {
      name,
      value: masked(name, isSecret, text || byDefault),
      source: 'default',
      line: null,
      file,
    } as const;
    const key = file ? `${name}_FILE` : name;
    const textOf = SHARED_SETTINGS.find((each) => each.name === name)?.textOf;
    if (!text && kept && textOf && textOf(kept) !== textOf(defaults))
      return { ...row, value: textOf(kept), source: 'ledger' };
    if (!text) return row;
    if (inForce[key] !== given[key]) return { ...row, source: 'sandbox' };
    if (host().env[key] !== undefined) return { ...row, source: 'environment' };
    return { ...row, source: 'env-file', line: envFileOf(command).get(key)?.line ?? null };
  });
}

function printTable(rows: Row[], envFile: string | undefined): void {
  const lines = rows.map(({ name, value, source, line, file }) => {
    const place = source === 'env-file' ? `${envFile}, line ${line}` : source;
    return [name, value ?? '(not set)', file ? `${file}, by ${name}_FILE in ${place}` : place].map(printable);
  });
  lines.unshift(['setting', 'value', 'from']);
  const widths = [0, 1].map((column) => Math.max(...lines.map((cells) => cells[column]?.length ?? 0)));
  for (const cells of lines) print(cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
}

export function register(gdn: Command): void {
  gdn
    .command('config')
    .description('print the settings in force and where each came from, with secrets masked')
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn config --env-file gdn.env'))
    .action(async ({ format }: { format: string }, command: Command) => {
      const { sandbox = false, envFile } = command.optsWithGlobals<GlobalOptions>();
      const settings = settingsOf(command);
      const kept = await ledgerSettings(settings);
      if (format === 'json') printJson(rowsOf(command, kept));
      else printTable(rowsOf(command, kept), envFile);
      for (const warning of kept ? overruled(settings, environmentOf(command), kept) : [])
        say(`warning: ${warning}`);
      for (const sentence of kept?.silent ?? []) say(`monitoring: ${sentence}`);
      for (const warning of servingWarnings(settings)) say(`warning: ${warning}`);
      for (const problem of servingProblems(settings, { sandbox, expose: false }))
        say(`warning: gdn serve would not start. ${problem}`);
    });
}
