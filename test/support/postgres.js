// A PostgreSQL of our own, in a scratch folder, on loopback. It runs as another user when we are root.
const { execFileSync, spawnSync } = require('node:child_process');
const { randomInt } = require('node:crypto');
const { chownSync, existsSync, mkdtempSync, readFileSync, rmSync } = require('node:fs');
const { createServer } = require('node:net');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { Client } = require('pg');
const { findProgram } = require('./programs');

/** Below the ports that the system gives out, so that no listener on port 0 can take one while it is unused. */
const [FIRST_PORT, PORTS_EACH, SHARES] = [20_000, 1000, 10];
let portTurn = randomInt(PORTS_EACH);

function isFree(port) {
  return new Promise((resolve) => {
    const server = createServer().on('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}

/** Each of jest's workers has a share of its own. */
async function freePort() {
  const first = FIRST_PORT + (Number(process.env.JEST_WORKER_ID ?? 0) % SHARES) * PORTS_EACH;
  for (let tries = 0; tries < PORTS_EACH; tries++) {
    const port = first + (portTurn++ % PORTS_EACH);
    if (await isFree(port)) return port;
  }
  throw new Error(`None of the ${PORTS_EACH} ports from ${first} is free`);
}

function unprivileged() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

async function sql(url, text) {
  const client = new Client({ connectionString: url });
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}

async function createDatabase(serverUrl, options = '') {
  const name = `gdn_${Math.random().toString(36).slice(2)}`;
  await sql(serverUrl, `create database ${name} ${options}`);
  return serverUrl.replace(/[^/]*$/, name);
}

/** With `primary`, it is a streaming standby of that server. */
async function startPostgres(settings = '', primary = null) {
  const folder = mkdtempSync(join(tmpdir(), 'gdn-pg-'));
  const user = unprivileged();
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const port = await freePort();
  const run = (program, ...args) =>
    execFileSync(join(findProgram('postgres'), program), ['-D', folder, ...args], {
      ...user,
      cwd: folder,
      stdio: 'pipe',
    });
  const options = `-p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c max_connections=200 ${settings}`;
  const start = () => run('pg_ctl', '-w', '-l', join(folder, 'log'), '-o', options, 'start');
  const stop = (mode) => run('pg_ctl', '-w', '-m', mode, 'stop');

  if (primary) run('pg_basebackup', '-d', primary.url, '-R', '-c', 'fast', '--no-sync');
  else run('initdb', '-U', 'gdn', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync');
  start();
  return {
    url: `postgres://gdn@127.0.0.1:${port}/postgres`,
    start,
    stop,
    promote: () => run('pg_ctl', '-w', 'promote'),
    /** Kills the server and its backends outright. It recovers from its log at the next start. */
    crash() {
      const pid = Number(readFileSync(join(folder, 'postmaster.pid'), 'utf8').split('\n')[0]);
      const children = String(spawnSync('pgrep', ['-P', String(pid)]).stdout ?? '')
        .split('\n')
        .filter(Boolean);
      for (const child of children) spawnSync('kill', ['-KILL', child]);
      stop('immediate');
    },
    remove() {
      try {
        if (existsSync(join(folder, 'postmaster.pid'))) stop('immediate');
      } finally {
        rmSync(folder, { recursive: true, force: true });
      }
    },
  };
}

module.exports = { createDatabase, freePort, sql, startPostgres };
