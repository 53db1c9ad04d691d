// Prints the results of jest's runs as one line, and fails if a test ran in none: in CI, every program is installed.
const { readFileSync } = require('node:fs');

const results = process.argv.slice(2).map((path) => JSON.parse(readFileSync(path, 'utf8')));
const total = (field) => results.reduce((sum, result) => sum + result[field], 0);
const tests = results
  .flatMap((result) => result.testResults)
  .flatMap((file) =>
    file.assertionResults.map(({ fullName, status }) => ({ name: `${file.name}: ${fullName}`, status })),
  );
const ran = new Set(
  tests.filter(({ status }) => ['passed', 'failed'].includes(status)).map(({ name }) => name),
);
const skipped = tests.filter(({ name }) => !ran.has(name));
const passed = total('numPassedTests');
const failed = total('numFailedTests') + total('numRuntimeErrorTestSuites');

for (const { name } of skipped) console.log(`skipped: ${name}`);
console.log(`${passed} passed, ${failed} failed${skipped.length > 0 ? `, ${skipped.length} skipped` : ''}`);
process.exitCode = failed + skipped.length > 0 || passed === 0 ? 1 : 0;
