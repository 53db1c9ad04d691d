// Prints jest's result as one line, and fails if any test did not run: in CI, every program is installed.
const { readFileSync } = require('node:fs');

const result = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const skipped = result.testResults
  .flatMap((file) => file.assertionResults)
  .filter((test) => !['passed', 'failed'].includes(test.status));
const failed = result.numFailedTests + result.numRuntimeErrorTestSuites;

for (const test of skipped) console.log(`skipped: ${test.fullName}`);
console.log(
  `${result.numPassedTests} passed, ${failed} failed${skipped.length > 0 ? `, ${skipped.length} skipped` : ''}`,
);
process.exitCode = failed + skipped.length > 0 || result.numPassedTests === 0 ? 1 : 0;
