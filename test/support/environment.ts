import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createDatabase, sql } from './postgres';

export const ROOT = join(__dirname, '../..');
export const PROGRAMS = JSON.parse(process.env.TEST_PROGRAMS);

/** `describe`, or a skipped one that says which program is missing. */
export function describeWith(programs, title, body) {
  const missing = programs.filter((name) => !PROGRAMS[name]);
  if (missing.length === 0) describe(title, body);
  else describe.skip(`${title} (skipped: ${missing.join(' and ')} not installed)`, body);
}

/** `npm test` takes SQLite's half, and `npm run test:slow` PostgreSQL's. `TEST_DATABASES=sqlite,postgres` takes both. */
export function onBothDatabases(title, body) {
  const databases = (process.env.TEST_DATABASES ?? 'sqlite').split(',');
  if (databases.includes('sqlite')) describe(`${title}, on SQLite`, () => body('sqlite'));
  if (databases.includes('postgres'))
    describeWith(['postgres'], `${title}, on PostgreSQL`, () => body('postgres'));
}

/**
 * A test that mostly waits out a real deadline, and shares nothing with its neighbors. It starts before
 * them and runs beside them, so put it after them. In a run of some tests only, it runs in its turn.
 */
export function testMeanwhile(title, body, timeoutMs = undefined) {
  let running;
  if (!process.env.TEST_NAME_PATTERN) beforeAll(() => void (running = body()).catch(() => undefined));
  test(title, () => running ?? body(), timeoutMs);
}

export const newFolder = () => mkdtempSync(join(process.env.TEST_FOLDER, 't-'));

export function newFile(content, name = 'file.csv') {
  const path = join(newFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** An empty database. */
export async function newDatabaseUrl(dialect = 'sqlite') {
  return dialect === 'sqlite'
    ? join(mkdtempSync(join(process.env.TEST_SQLITE_FOLDER, 't-')), 'gdn.db')
    : createDatabase(process.env.TEST_POSTGRES_URL);
}

/** A copy of a database that has had its migrations and nothing else. */
export async function newLedgerUrl(dialect = 'sqlite') {
  const { TEST_POSTGRES_URL, TEST_POSTGRES_TEMPLATE, TEST_SQLITE_FOLDER } = process.env;
  if (dialect !== 'sqlite') return createDatabase(TEST_POSTGRES_URL, `template ${TEST_POSTGRES_TEMPLATE}`);
  const url = await newDatabaseUrl();
  copyFileSync(join(TEST_SQLITE_FOLDER, 'template.db'), url);
  return url;
}

export async function removeDatabase(url) {
  if (url.startsWith('postgres'))
    await sql(process.env.TEST_POSTGRES_URL, `drop database ${url.split('/').at(-1)} with (force)`);
  else rmSync(dirname(url), { recursive: true });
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

/** `Promise.all(times(…))` for many calls, of which a busy machine would rightly shed some if all came at once. */
export async function aFewAtOnce(count, make) {
  const results = [];
  let next = 0;
  await Promise.all(
    times(10, async () => {
      for (let index; (index = next++) < count;) results[index] = await make(index);
    }),
  );
  return results;
}

export function tally(values) {
  const counts = {};
  for (const value of values) counts[value] = (counts[value] ?? 0) + 1;
  return counts;
}
