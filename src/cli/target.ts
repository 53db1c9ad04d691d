/** The options of the commands that play Green Dot. Secrets come from the settings, never from a flag. */
import { readFileSync } from 'node:fs';
import { type Command, InvalidArgumentError } from 'commander';
import type { Contract } from '../green-dot/protocol/contract';
import { contractInForce } from '../green-dot/protocol/contract-in-force';
import { codeOf } from '../platform/errors';
import { isLoopback } from '../platform/http/addresses';
import { Client } from '../simulator/client';
import { UsageError } from '../surfaces/cli/terminal';
import { type GlobalOptions, settingsOf } from './environment';

interface TargetOptions extends GlobalOptions {
  partnerCode?: string;
  username?: string;
  ca?: Buffer;
  cert?: Buffer;
  key?: Buffer;
  oauthUrl?: string;
  oauthClientId?: string;
  signKey?: Buffer;
  signCert?: Buffer;
  newConnections?: boolean;
  allowRemote?: boolean;
}

function contents(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new InvalidArgumentError(`It cannot be read (${codeOf(error)}).`);
  }
}

export function httpUrl(text: string): string {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text))
    throw new InvalidArgumentError('It is not an http:// or https:// URL.');
  return text;
}

export function addTargetOptions(command: Command): Command {
  return command
    .option('--partner-code <code>', 'default: GDN_PARTNER_CODE')
    .option('--username <name>', 'default: GDN_USERNAME; the password is GDN_PASSWORD')
    .option('--ca <pem>', "trust this authority for the endpoint's certificate", contents)
    .option('--cert <pem>', 'present this client certificate', contents)
    .option('--key <pem>', "the client certificate's key", contents)
    .option(
      '--oauth-client-id <id>',
      'get a bearer token; default: GDN_OAUTH_CLIENT_ID; the secret is GDN_OAUTH_CLIENT_SECRET',
    )
    .option('--oauth-url <url>', "default: /authentication on the endpoint's host", httpUrl)
    .option('--sign-key <pem>', 'sign each request with WS-Security', contents)
    .option('--sign-cert <pem>', "the signing key's certificate, to send along", contents);
}

/** For a command that moves a great deal of money. */
export function refuseRemote(command: Command, url: string): void {
  const { hostname } = new URL(url);
  if (isLoopback(hostname) || command.opts<TargetOptions>().allowRemote) return;
  throw new UsageError(
    `This moves money, and ${hostname} is not loopback. If it is a test system of yours, add --allow-remote`,
  );
}

export async function withClient(
  command: Command,
  url: string | ((contract: Contract) => string),
  work: (client: Client) => Promise<void>,
): Promise<void> {
  const options = command.optsWithGlobals<TargetOptions>();
  const settings = settingsOf(command);
  const {
    partnerCode = settings.GDN_PARTNER_CODE,
    username = settings.GDN_USERNAME,
    oauthClientId = settings.GDN_OAUTH_CLIENT_ID,
  } = options;
  const { ca, cert, key, signKey, signCert, newConnections } = options;
  const { GDN_PASSWORD: password, GDN_OAUTH_CLIENT_SECRET: clientSecret = '' } = settings;
  if (!partnerCode) throw new UsageError('Give --partner-code, or --sandbox');
  if (username && !password) throw new UsageError('Put the password in GDN_PASSWORD');
  if (!cert !== !key) throw new UsageError('--cert and --key go together');
  if (signCert && !signKey) throw new UsageError('--sign-cert needs --sign-key');
  if (oauthClientId && !clientSecret)
    throw new UsageError('Put the OAuth client secret in GDN_OAUTH_CLIENT_SECRET');
  if (options.oauthUrl && !oauthClientId) throw new UsageError('--oauth-url needs --oauth-client-id');

  const contract = await contractInForce(settings.GDN_WSDL);
  const address = typeof url === 'string' ? url : url(contract);
  const client = new Client({
    url: address,
    contract,
    login: { partnerCode, userName: username, password },
    tls: { ca, cert, key },
    oauth: oauthClientId
      ? {
          url: options.oauthUrl ?? new URL('/authentication', address).href,
          clientId: oauthClientId,
          clientSecret,
        }
      : undefined,
    signing: signKey && { key: signKey, cert: signCert },
    newConnections,
  });
  await work(client).finally(() => client.close());
}

/** The first Ctrl-C asks the work to wind up. The second ends the process. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => controller.abort());
  return controller.signal;
}
