// Jest's own environment for Node, without two of its costs.
const { runInContext } = require('node:vm');
const threads = require('node:worker_threads');
const { TestEnvironment } = require('jest-environment-node');

const BUILT_INS = `Array ArrayBuffer BigInt Boolean Buffer Date Error Function JSON Map Math Number Object Promise
  Reflect RegExp Set String Symbol TypeError Uint8Array WeakMap WeakSet isFinite isNaN parseFloat parseInt`;

// The service's threads run from dist, outside jest, so they can share compiled code as the command does.
threads.Worker = class extends threads.Worker {
  constructor(file, options) {
    super(file, { execArgv: ['--require', require.resolve('./code-cache')], ...options });
  }
};

module.exports = class extends TestEnvironment {
  async setup() {
    await super.setup();
    // Libraries load outside the sandbox (see jest-runtime.js), and know a date by `instanceof`.
    this.global.Date = Date;
    // In jest's sandbox, each use of a global goes through a proxy. A declared name is found before that.
    runInContext(`const { ${BUILT_INS.split(/\s+/).join()} } = this;`, this.context);
  }
};
