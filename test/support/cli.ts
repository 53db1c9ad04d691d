// The built command, in a process of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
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

/** A command against a service's sandbox ledger. */
export const gdnOn = ({ databaseUrl }, args, env = {}) =>
  gdn([...(Array.isArray(args) ? args : args.split(' ')), '--sandbox'], {
    GDN_DATABASE_URL: databaseUrl,
    ...env,
  });

export async function serve(
  env = {},
  { command = [process.execPath, GDN, 'serve', '--sandbox'], ...options } = {},
) {
  const server = launch(command[0], command.slice(1), {
    env: { GDN_PORT: '0', GDN_ADMIN_PORT: '0', ...env },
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
