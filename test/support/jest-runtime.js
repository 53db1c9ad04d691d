// Jest loads every library afresh for each test file. No test mocks one, so Node loads these once for each worker.
const { createRequire } = require('node:module');
const { default: Runtime } = require('jest-runtime');

/** The large ones. Not express or csv-stringify: they check what the sandbox gives them with `instanceof`. */
const LIBRARIES = new Set(
  `@xmldom/xmldom better-sqlite3 fast-check knex luxon pg playwright-core prom-client soap undici winston
  xml-crypto zod`.split(/\s+/),
);
const packageOf = (name) => name.split('/', name.startsWith('@') ? 2 : 1).join('/');

module.exports = class extends Runtime {
  requireModuleOrMock(from, name) {
    return LIBRARIES.has(packageOf(name)) ? createRequire(from)(name) : super.requireModuleOrMock(from, name);
  }
};
