import type { Command } from 'commander';
import { sandboxEnvironment } from '../features/accounts/sandbox';
import { type Environment, loadSettings, type Settings, unknownSettings } from '../service/settings';
import { databaseUrlWarnings } from '../store/postgres/postgres-url';
import { type EnvFile, readEnvFile } from './env-file';
import { host, say } from '../surfaces/cli/terminal';

export interface GlobalOptions {
  sandbox?: boolean;
  envFile?: string;
  actor?: string;
}

const read = new WeakMap<Command, EnvFile['entries']>();

/** Read once, so that each warning is given once. */
export function envFileOf(command: Command): EnvFile['entries'] {
  const { envFile } = command.optsWithGlobals<GlobalOptions>();
  if (envFile === undefined) return new Map();
  const entries = read.get(command);
  if (entries) return entries;
  const file = readEnvFile(envFile);
  for (const warning of file.warnings) say(`warning: ${warning}`);
  for (const [name, { value, line }] of file.entries) {
    if (name.startsWith('GDN_') && value && host().env[name]?.trim() === '')
      say(`warning: ${envFile}, line ${line}: ${name} is off, because the environment has it empty`);
  }
  read.set(command, file.entries);
  return file.entries;
}

export function environmentOf(command: Command): Environment {
  const fromFile = [...envFileOf(command)].map(([name, { value }]) => [name, value] as const);
  return { ...Object.fromEntries(fromFile), ...host().env };
}

export function settingsOf(command: Command, rules?: (settings: Settings) => string[]): Settings {
  const given = environmentOf(command);
  for (const name of unknownSettings(given)) say(`warning: ${name} is not a setting, and is ignored`);
  const settings = loadSettings(
    command.optsWithGlobals<GlobalOptions>().sandbox ? sandboxEnvironment(given) : given,
    rules,
  );
  for (const warning of databaseUrlWarnings(settings.GDN_DATABASE_URL)) say(`warning: ${warning}`);
  return settings;
}
