// Loaded first into each `gdn` process and each thread that a test starts. Hundreds of them load the same
// files, so the first keeps where it found each and what V8 made of it, until the end of the run.
// Node 22 has most of this built in, as NODE_COMPILE_CACHE.
const { readFileSync, realpathSync, renameSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const { dirname, join } = require('node:path');
const { deserialize, serialize } = require('node:v8');
const { Script } = require('node:vm');
const { isMainThread, threadId } = require('node:worker_threads');

/** A thread is stopped without an `exit` event. */
const SAVE_AFTER_MS = 300;
const OURS = ['dist', 'node_modules'].map((name) => `${realpathSync(join(__dirname, '../..', name))}/`);
const isOurs = (file) => OURS.some((folder) => file?.startsWith(folder));

const path = join(process.env.TEST_FOLDER, `code-${isMainThread ? 'command' : 'thread'}`);
function read() {
  try {
    return deserialize(readFileSync(path));
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    return { places: new Map(), code: new Map() };
  }
}
const { places, code } = read();
const fresh = new Map();
let timer;

function save() {
  if (fresh.size === 0) return;
  const all = read();
  for (const [key, file] of places) all.places.set(key, file);
  for (const [file, script] of fresh) all.code.set(file, script.createCachedData());
  fresh.clear();
  const draft = `${path}-${process.pid}-${threadId}`;
  writeFileSync(draft, serialize(all));
  renameSync(draft, path);
}
process.on('exit', save);

const resolve = Module._resolveFilename;
Module._resolveFilename = function (request, parent, isMain, options) {
  if (options || !isOurs(parent?.filename)) return resolve.call(this, request, parent, isMain, options);
  const key = `${parent.path}\0${request}`;
  if (!places.has(key)) places.set(key, resolve.call(this, request, parent, isMain));
  return places.get(key);
};

const compile = Module.prototype._compile;
Module.prototype._compile = function (source, filename, format) {
  // Code from a cache cannot import().
  if (format === 'module' || !isOurs(filename) || filename.endsWith('.mjs') || source.includes('import('))
    return compile.call(this, source, filename, format);
  const script = new Script(Module.wrap(source.replace(/^#!/, '//')), {
    filename,
    cachedData: code.get(filename),
  });
  if (!code.has(filename)) {
    fresh.set(filename, script);
    if (!isMainThread) (timer ??= setTimeout(save, SAVE_AFTER_MS).unref()).refresh();
  }
  const require = Object.assign((id) => this.require(id), {
    resolve: (id, options) => Module._resolveFilename(id, this, false, options),
    cache: Module._cache,
    extensions: Module._extensions,
    main: process.mainModule,
  });
  return script
    .runInThisContext()
    .call(this.exports, this.exports, require, this, filename, dirname(filename));
};
