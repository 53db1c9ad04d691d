// A PostgreSQL of our own, in a scratch folder, on loopback. It runs as another user when we are root.
const { execFileSync, spawnSync } = require('node:child_process');
const { chownSync, mkdtempSync, readFileSync, rmSync } = require('node:fs');
const { createServer } = require('node:net');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { Client } = require('pg');
const { findProgram } = require('./programs');

function freePort() {
  return new Promise((resolve) => {
    const server = createServer().listen(0, '127.0.0.1', () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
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

async function createDatabase(serverUrl) {
  const name = `gdn_${Math.random().toString(36).slice(2)}`;
  await sql(serverUrl, `create database ${name}`);
  return serverUrl.replace(/[^/]*$/, name);
}

async function startPostgres(settings = '') {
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

  run('initdb', '-U', 'gdn', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync');
  start();
  return {
    url: `postgres://gdn@127.0.0.1:${port}/postgres`,
    start,
    stop,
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
        stop('immediate');
      } finally {
        rmSync(folder, { recursive: true, force: true });
      }
    },
  };
}

module.exports = { createDatabase, freePort, sql, startPostgres };
