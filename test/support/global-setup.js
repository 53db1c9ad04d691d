const { mkdtempSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { startPostgres } = require('./postgres');
const { findProgram, NEEDED_FOR } = require('./programs');

module.exports = async () => {
  for (const name of Object.keys(process.env)) if (name.startsWith('GDN_')) delete process.env[name];
  const found = Object.fromEntries(Object.keys(NEEDED_FOR).map((name) => [name, findProgram(name)]));
  process.env.TEST_PROGRAMS = JSON.stringify(found);
  process.env.TEST_FOLDER = mkdtempSync(join(tmpdir(), 'gdn-test-'));
  if (found.postgres) {
    globalThis.postgres = await startPostgres();
    process.env.TEST_POSTGRES_URL = globalThis.postgres.url;
  }
};
