const { accessSync, constants, mkdtempSync, statfsSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { createDatabase, startPostgres } = require('./postgres');
const { findProgram, NEEDED_FOR } = require('./programs');

const MEMORY = '/dev/shm';
const ROOM_BYTES = 2 * 1024 ** 3;

/** There SQLite's flushes cost nothing. A killed process loses no more than it would on a disk. */
function roomInMemory() {
  try {
    accessSync(MEMORY, constants.W_OK);
    const { bavail, bsize } = statfsSync(MEMORY);
    return bavail * bsize >= ROOM_BYTES ? MEMORY : null;
  } catch {
    return null;
  }
}

async function migrate(url) {
  const { openDatabase } = require('../../dist/src/store/open-database');
  await (await openDatabase({ url, lockWaitMs: 30_000, migrate: 'auto' })).close();
}

module.exports = async ({ testNamePattern = '' }) => {
  process.env.TEST_NAME_PATTERN = testNamePattern;
  for (const name of Object.keys(process.env)) if (name.startsWith('GDN_')) delete process.env[name];
  const found = Object.fromEntries(Object.keys(NEEDED_FOR).map((name) => [name, findProgram(name)]));
  process.env.TEST_PROGRAMS = JSON.stringify(found);
  process.env.TEST_FOLDER = mkdtempSync(join(tmpdir(), 'gdn-test-'));
  process.env.TEST_SQLITE_FOLDER = mkdtempSync(join(roomInMemory() ?? tmpdir(), 'gdn-sqlite-'));
  await migrate(join(process.env.TEST_SQLITE_FOLDER, 'template.db'));
  if (found.postgres) {
    // The tests that crash a server start their own.
    globalThis.postgres = await startPostgres('-c fsync=off -c full_page_writes=off');
    process.env.TEST_POSTGRES_URL = globalThis.postgres.url;
    const template = await createDatabase(globalThis.postgres.url);
    await migrate(template);
    process.env.TEST_POSTGRES_TEMPLATE = template.split('/').at(-1);
  }
};
