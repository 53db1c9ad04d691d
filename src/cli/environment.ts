import { readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import type { Command } from 'commander';
import { sandboxEnvironment } from '../accounts/sandbox';
import { type Environment, loadSettings, type Settings, unknownSettings } from '../config';
import { codeOf, InputError } from '../support/errors';
import { say } from './terminal';

export interface GlobalOptions {
  sandbox?: boolean;
  envFile?: string;
  actor?: string;
}

export function environmentOf(command: Command): Environment {
  const { envFile } = command.optsWithGlobals<GlobalOptions>();
  try {
    return {
      ...(envFile === undefined ? {} : parseEnv(readFileSync(envFile, 'utf8').replace(/^\ufeff/, ''))),
      ...process.env,
    };
  } catch (error) {
    throw new InputError(`Cannot read ${envFile} (${codeOf(error)})`);
  }
}

export function settingsOf(command: Command, rules?: (settings: Settings) => string[]): Settings {
  const given = environmentOf(command);
  for (const name of unknownSettings(given)) say(`warning: ${name} is not a setting, and is ignored`);
  return loadSettings(
    command.optsWithGlobals<GlobalOptions>().sandbox ? sandboxEnvironment(given) : given,
    rules,
  );
}
