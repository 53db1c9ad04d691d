const { rmSync } = require('node:fs');
const { NEEDED_FOR } = require('./programs');

module.exports = () => {
  globalThis.postgres?.remove();
  rmSync(process.env.TEST_FOLDER, { recursive: true, force: true });
  const found = JSON.parse(process.env.TEST_PROGRAMS);
  for (const [name, tests] of Object.entries(NEEDED_FOR)) {
    if (!found[name]) console.error(`Skipped, because ${name} is not installed: the tests of ${tests}`);
  }
};
