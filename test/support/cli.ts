// The built command.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { eventually, newFolder, ROOT } from './environment';
import { greenDot } from './wire';

export const GDN = join(ROOT, 'dist/src/cli/main.js');

/** Node reads all its root certificates at each start when it is given extra ones, and loopback needs none. */
const QUICK_START = {
  NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, 'code-cache.js'))}`,
  NODE_EXTRA_CA_CERTS: undefined,
};

export function launch(program, args, { env = {}, cwd = newFolder(), ...options } = {}) {
  const child = spawn(program, args, {
    cwd,
    env: { ...process.env, ...(args[0] === GDN && QUICK_START), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: 240_000,
    killSignal: 'SIGKILL',
    ...options,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  return { child, output, ended };
}

export const run = (program, args, options = {}) => launch(program, args, options).ended;

/** `args` may be one string, if no argument has a space in it. */
export const gdn = (args, env = {}, cwd = undefined) =>
  run(process.execPath, [GDN, ...(Array.isArray(args) ? args : args.split(' '))], { env, cwd });

/** These serve, call out or read standard input, so they need a process of their own. */
const OWN_PROCESS = /^(serve|load|call|certify|demo|users (add|set)|accounts retire-number)\b/;

/** The command in this process, which saves starting Node. */
async function inProcess(args, env) {
  const { runGdn } = jest.requireActual('../../src/cli/program');
  const { hosts } = jest.requireActual('../../src/surfaces/cli/terminal');
  const output = { stdout: '', stderr: '' };
  const into = (name) =>
    new Writable({
      decodeStrings: false,
      write: (text, _encoding, done) => ((output[name] += text), done()),
    });
  const host = {
    env: { ...process.env, ...env },
    exitCode: 0,
    stdout: into('stdout'),
    stderr: into('stderr'),
  };
  await hosts.run(host, () => runGdn(args));
  return { code: host.exitCode, signal: null, ...output };
}

/** A command against a service's sandbox ledger. */
export function gdnOn({ databaseUrl }, given, env = {}) {
  const args = [...(Array.isArray(given) ? given : given.split(' ')), '--sandbox'];
  return (OWN_PROCESS.test(args.join(' ')) ? gdn : inProcess)(args, {
    GDN_DATABASE_URL: databaseUrl,
    ...env,
  });
}

export async function serve(
  env = {},
  { command = [process.execPath, GDN, 'serve', '--sandbox'], ...options } = {},
) {
  const server = launch(command[0], command.slice(1), {
    env: { GDN_PORT: '0', GDN_ADMIN_PORT: '0', GDN_DRAIN_TIME: '0s', ...env },
    ...options,
  });
  const [, url, adminUrl] = await eventually(() => {
    const match = /endpoint: (\S+)\n.*: (\S+)\/\n/.exec(server.output.stdout);
    if (!match) throw new Error(`The service has not started: ${server.output.stderr}`);
    return match;
  }, 40_000);
  const stop = (signal = 'SIGTERM') => (server.child.kill(signal), server.ended);
  return { ...server, ...greenDot(url), url, adminUrl, stop, databaseUrl: env.GDN_DATABASE_URL };
}
