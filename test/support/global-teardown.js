const { rmSync } = require('node:fs');
const { NEEDED_FOR } = require('./programs');

module.exports = () => {
  globalThis.postgres?.remove();
  for (const folder of [process.env.TEST_FOLDER, process.env.TEST_SQLITE_FOLDER])
    rmSync(folder, { recursive: true, force: true });
  const found = JSON.parse(process.env.TEST_PROGRAMS);
  for (const [name, tests] of Object.entries(NEEDED_FOR)) {
    if (!found[name]) console.error(`Skipped, because ${name} is not installed: the tests of ${tests}`);
  }
};
