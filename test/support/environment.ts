import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createDatabase } from './postgres';

export const ROOT = join(__dirname, '../..');
export const PROGRAMS = JSON.parse(process.env.TEST_PROGRAMS);

/** `describe`, or a skipped one that says which program is missing. */
export function describeWith(programs, title, body) {
  const missing = programs.filter((name) => !PROGRAMS[name]);
  if (missing.length === 0) describe(title, body);
  else describe.skip(`${title} (skipped: ${missing.join(' and ')} not installed)`, body);
}

export function onBothDatabases(title, body) {
  describe(`${title}, on SQLite`, () => body('sqlite'));
  describeWith(['postgres'], `${title}, on PostgreSQL`, () => body('postgres'));
}

export const newFolder = () => mkdtempSync(join(process.env.TEST_FOLDER, 't-'));

export function newFile(content, name = 'file.csv') {
  const path = join(newFolder(), name);
  writeFileSync(path, content);
  return path;
}

export async function newDatabaseUrl(dialect = 'sqlite') {
  return dialect === 'sqlite' ? join(newFolder(), 'gdn.db') : createDatabase(process.env.TEST_POSTGRES_URL);
}

/** Runs `check` until it stops throwing. */
export async function eventually(check, timeoutMs = 20_000) {
  for (const giveUpAt = Date.now() + timeoutMs; ; await sleep(25)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > giveUpAt) throw error;
    }
  }
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export function tally(values) {
  const counts = {};
  for (const value of values) counts[value] = (counts[value] ?? 0) + 1;
  return counts;
}
