import { once } from 'node:events';
import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { SANDBOX_CARD, SANDBOX_DEFAULTS, SANDBOX_PROGRAM } from '../features/accounts/sandbox';
import type { Contract, Fields } from '../green-dot/protocol/contract';
import { contractInForce } from '../green-dot/protocol/contract-in-force';
import { messageWriters } from '../green-dot/protocol/write-message';
import { example } from '../surfaces/cli/options';
import { print, say } from '../surfaces/cli/terminal';
import { environmentOf, type GlobalOptions } from './environment';

const V8_FLAGS = [
  // Left alone, each heap grows to several times what is live in it before it is collected.
  '--heap-growing-percent=40',
  // On a heap this small, helper threads cost more than they save, and take the writer's core.
  '--no-parallel-scavenge',
];

/** Longer than any call's deadline. With the usual drain before it, supervisors are told to allow 35 s. */
const STOP_WITHIN_MS = 29_500;

/** Every answer was durable before it was sent, so this loses nothing. A thread stuck on the disk would block an exit. */
function giveUp(): void {
  say('gdn: the service did not stop in time, and is ending now');
  process.kill(process.pid, 'SIGKILL');
  // The first process of a container is immune to its own signals.
  process.exit(1);
}

export function register(gdn: Command): void {
  gdn
    .command('serve')
    .description("answer Green Dot's calls, until SIGTERM or SIGINT; SIGHUP reloads certificates")
    .option('--expose', 'let a sandbox listen beyond loopback')
    .addHelpText('after', example('gdn serve --sandbox', 'gdn serve --env-file gdn.env'))
    .action(async (_options, command: Command) => {
      const { sandbox, expose } = command.optsWithGlobals<GlobalOptions & { expose?: boolean }>();
      const settings = environmentOf(command);
      for (const flag of V8_FLAGS) setFlagsFromString(flag);
      // The handlers stay, since npm passes on a signal that the terminal has already sent.
      const stopping = new AbortController();
      const stopped = once(stopping.signal, 'abort');
      for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => stopping.abort(signal));
      let drain = () => Promise.resolve();
      // SIGINT comes from a terminal, where no load balancer needs time to turn away.
      const drained = stopped.then(() => (stopping.signal.reason === 'SIGTERM' ? drain() : undefined));
      void drained.then(() => setTimeout(giveUp, STOP_WITHIN_MS).unref());

      // The flags come first, or loading it would set the heap's first limit.
      const { createService } = await import('../service/service.js');
      const service = await createService({ settings, sandbox, expose });
      process.on('SIGHUP', () => service.reloadCertificates());
      try {
        const { url, adminUrl } = await service.listen();
        drain = () => service.drain();
        print(`Green Dot's endpoint: ${url}\nConsole, API, health: ${adminUrl}/`);
        if (sandbox)
          print(
            welcome(
              url,
              await contractInForce(settings.GDN_WSDL?.trim() || undefined),
              Object.keys(settings),
            ),
          );
        await drained;
      } finally {
        await service.close();
      }
    });
}

function welcome(url: string, contract: Contract, settingNames: string[]): string {
  const own = (name: keyof typeof SANDBOX_DEFAULTS) =>
    settingNames.some((each) => each.replace(/_FILE$/, '') === name);
  // A credential that is not the sandbox's own is left for the shell to fill in.
  const value = (name: keyof typeof SANDBOX_DEFAULTS) => (own(name) ? `{${name}}` : SANDBOX_DEFAULTS[name]);
  const Authentication = {
    PartnerCode: value('GDN_PARTNER_CODE'),
    Password: value('GDN_PASSWORD'),
    UserName: value('GDN_USERNAME'),
  };
  const write = messageWriters(contract, 'request');
  const call = (operation: string, fields: Fields) => {
    const xml = write(operation, {
      Authentication,
      RequestID: `first-${operation}`,
      Amount: '20.00',
      ...fields,
    });
    const short = xml.replace(/<[^<]* i:nil="true"\/>/g, '').replace(/\{(\w+)\}/g, `'"$$$1"'`);
    return `curl -sS -w '\\n' ${url} -H 'Content-Type: text/xml' -d '${short}'`;
  };
  const auth = call('Auth', {
    ProgramNumber: SANDBOX_PROGRAM,
    TargetAccount: { AccountNumber: SANDBOX_CARD },
  });
  const commit = call('AuthCommit', { OriginalConfirmationID: '{id}' });
  return `
This is the sandbox${own('GDN_ADMIN_TOKEN') ? '' : `; its admin token is "${SANDBOX_DEFAULTS.GDN_ADMIN_TOKEN}"`}. In another terminal, make a first deposit:

  npx gdn call deposit --sandbox --amount 20

or with curl, as an Auth and then its commit:

${auth} | sed 's/.*ConfirmationI[Dd]>\\([A-Z0-9]\\{16\\}\\).*/\\1/' | { read -r id; ${commit}; }

Then see it: npx gdn report holds --sandbox
`;
}
