// npm run test:slow [-- jest's arguments]: what npm test leaves out. That is the slow tests, and PostgreSQL's half of the rest.
const { spawnSync } = require('node:child_process');
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { SLOW_TESTS } = require('../test/support/slow-tests');

function jest(result, databases, args) {
  const bin = require.resolve('jest/bin/jest');
  const env = { ...process.env, TEST_SLOW: 'true', TEST_DATABASES: databases };
  const all = [bin, '--json', `--outputFile=jest-result-${result}.json`, ...args];
  if (spawnSync(process.execPath, all, { env, stdio: 'inherit' }).status !== 0) process.exitCode = 1;
}

const chosen = process.argv.slice(2);
if (chosen.length > 0) jest('chosen', 'sqlite,postgres', chosen);
else {
  const withHalves = readdirSync('test', { recursive: true })
    .map((path) => join('test', path))
    .filter((path) => path.endsWith('.test.ts') && !SLOW_TESTS.some((start) => path.startsWith(start)))
    .filter((path) => readFileSync(path, 'utf8').includes('onBothDatabases('));
  jest('slow', 'sqlite,postgres', SLOW_TESTS);
  jest('postgres', 'postgres', ['--testNamePattern=, on PostgreSQL', ...withHalves]);
}
