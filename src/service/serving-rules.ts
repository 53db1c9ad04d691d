/** What the settings must be, together, for a service that is safe to start. */
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { SANDBOX_DATA_KEY } from '../features/accounts/sandbox';
import { NO_DATA_KEY, type SettingName, type Settings } from './settings';
import { isLoopback } from '../platform/http/addresses';
import { CREDENTIAL_LENGTHS } from '../green-dot/protocol/wire';
import { guardsOf } from './guards';

export interface Serving {
  sandbox: boolean;
  /** Lets a sandbox listen beyond loopback. */
  expose: boolean;
}

/** If the first is set, the second must be too. */
const NEEDS: [SettingName, SettingName][] = [
  ['GDN_USERNAME', 'GDN_PASSWORD'],
  ['GDN_PASSWORD', 'GDN_USERNAME'],
  ['GDN_PASSWORD_NEXT', 'GDN_PASSWORD'],
  ['GDN_TLS_CERT', 'GDN_TLS_KEY'],
  ['GDN_TLS_KEY', 'GDN_TLS_CERT'],
  ['GDN_TLS_CLIENT_CA', 'GDN_TLS_CERT'],
  ['GDN_ADMIN_TLS_CERT', 'GDN_ADMIN_TLS_KEY'],
  ['GDN_ADMIN_TLS_KEY', 'GDN_ADMIN_TLS_CERT'],
  ['GDN_OAUTH_CLIENT_ID', 'GDN_OAUTH_CLIENT_SECRET'],
  ['GDN_OAUTH_CLIENT_SECRET', 'GDN_OAUTH_CLIENT_ID'],
  ['GDN_BARCODE_URL', 'GDN_BARCODE_PROGRAM'],
  ['GDN_BARCODE_URL', 'GDN_BARCODE_SECRET'],
  ['GDN_BARCODE_PROGRAM', 'GDN_BARCODE_URL'],
  ['GDN_BARCODE_SECRET', 'GDN_BARCODE_URL'],
  ['GDN_DECISION_URL', 'GDN_WEBHOOK_SECRET'],
  ['GDN_WEBHOOK_URL', 'GDN_WEBHOOK_SECRET'],
  ['GDN_WEBHOOK_SECRET_NEXT', 'GDN_WEBHOOK_SECRET'],
];

/** All of them, or none. */
const SIGN_ON = ['GDN_OIDC_ISSUER', 'GDN_OIDC_CLIENT_ID', 'GDN_OIDC_CLIENT_SECRET'] as const;

/** Each setting that limits a guard to some routes, and the one that turns that guard on. */
const LIMITS = [
  ['GDN_OAUTH_ROUTES', 'GDN_OAUTH_CLIENT_ID'],
  ['GDN_TLS_CLIENT_CA_ROUTES', 'GDN_TLS_CLIENT_CA'],
] as const;

const CREDENTIALS = [
  ['GDN_PARTNER_CODE', 'PartnerCode'],
  ['GDN_USERNAME', 'UserName'],
  ['GDN_PASSWORD', 'Password'],
  ['GDN_PASSWORD_NEXT', 'Password'],
] as const;

/** The least that Standard Webhooks allows. */
const WEBHOOK_SECRET_BYTES = 24;

export function servingProblems(settings: Settings, { sandbox, expose }: Serving): string[] {
  const problems = NEEDS.filter(([name, other]) => settings[name] && !settings[other]).map(
    ([name, other]) => `${other}: is not set, and ${name} needs it`,
  );
  const add = (condition: unknown, problem: string) => condition && problems.push(problem);

  add(!settings.GDN_DATA_KEY, NO_DATA_KEY);
  add(
    settings.GDN_PORT !== 0 &&
      settings.GDN_PORT === settings.GDN_ADMIN_PORT &&
      settings.GDN_HOST === settings.GDN_ADMIN_HOST,
    'GDN_ADMIN_PORT: is the same as GDN_PORT, and each listener needs its own',
  );
  add(
    !sandbox && settings.GDN_DATA_KEY === SANDBOX_DATA_KEY,
    "GDN_DATA_KEY: is the sandbox's, which is public. Make one with: gdn keygen",
  );
  add(
    !settings.GDN_PARTNER_CODE,
    'GDN_PARTNER_CODE: is not set. It is the code that you agree with Green Dot',
  );
  add(
    !settings.GDN_USERNAME &&
      !settings.GDN_PASSWORD &&
      !settings.GDN_ALLOW_IPS &&
      !guardsOf(settings, 'soap').includes('client-certificate'),
    'GDN_USERNAME and GDN_PASSWORD: are not set. Agree on them with Green Dot (gdn keygen --password makes one), or do without by setting GDN_ALLOW_IPS or GDN_TLS_CLIENT_CA for the soap route',
  );
  for (const [limit, guard] of LIMITS)
    add(settings[limit].length === 1 && !settings[guard], `${guard}: is not set, and ${limit} needs it`);
  if (settings.GDN_WSS_SIGNED === 'timestamp') {
    add(!settings.GDN_WSS_CERT, 'GDN_WSS_CERT: is not set, and GDN_WSS_SIGNED needs it');
    add(
      !settings.GDN_TLS_CERT && !settings.GDN_BEHIND_TLS_PROXY,
      'GDN_WSS_SIGNED: timestamp leaves the Body to TLS. Set GDN_TLS_CERT and GDN_TLS_KEY, or GDN_BEHIND_TLS_PROXY=true if a proxy provides it',
    );
  }

  const signOn = SIGN_ON.find((name) => settings[name]);
  for (const name of SIGN_ON) add(signOn && !settings[name], `${name}: is not set, and ${signOn} needs it`);

  const listeners = [
    { prefix: 'GDN_', hasSecrets: true },
    { prefix: 'GDN_ADMIN_', hasSecrets: settings.GDN_ADMIN_TOKEN ?? signOn },
  ] as const;
  for (const { prefix, hasSecrets } of listeners) {
    const [cert, key] = [settings[`${prefix}TLS_CERT`], settings[`${prefix}TLS_KEY`]];
    add(cert && key && !isPair(cert, key), `${prefix}TLS_KEY: is not the key of ${prefix}TLS_CERT`);
    if (isLoopback(settings[`${prefix}HOST`])) continue;
    add(
      sandbox && !expose,
      `${prefix}HOST: is beyond loopback, and a sandbox's credentials are public. If you mean it, add --expose`,
    );
    add(
      !sandbox && hasSecrets && !cert && !settings.GDN_BEHIND_TLS_PROXY,
      `${prefix}HOST: is beyond loopback, without TLS. Set ${prefix}TLS_CERT and ${prefix}TLS_KEY, or GDN_BEHIND_TLS_PROXY=true if a proxy provides it`,
    );
  }
  return problems;
}

/** What does not stop the service, but is probably a mistake. */
export function servingWarnings(settings: Settings): string[] {
  const warnings: string[] = [];
  const add = (condition: unknown, warning: string) => condition && warnings.push(warning);
  for (const [name, field] of CREDENTIALS) {
    add(
      (settings[name]?.length ?? 0) > CREDENTIAL_LENGTHS[field],
      `${name}: is longer than the ${CREDENTIAL_LENGTHS[field]} characters that ${field} holds in every operation, so Green Dot may be unable to send it`,
    );
  }
  for (const name of ['GDN_WEBHOOK_SECRET', 'GDN_WEBHOOK_SECRET_NEXT'] as const) {
    const secret = settings[name]?.replace('whsec_', '');
    add(
      secret && Buffer.from(secret, 'base64').length < WEBHOOK_SECRET_BYTES,
      `${name}: is under ${WEBHOOK_SECRET_BYTES} bytes, the least that Standard Webhooks allows. Make one with: gdn keygen --webhook`,
    );
  }
  for (const [limit] of LIMITS) {
    add(
      !settings[limit].includes('soap') && !settings.GDN_INBOX_API_KEY,
      `${limit}: guards nothing, because /webhooks is off without GDN_INBOX_API_KEY`,
    );
  }
  return warnings;
}

function isPair(cert: string, key: string): boolean {
  return new X509Certificate(readFileSync(cert)).checkPrivateKey(createPrivateKey(readFileSync(key)));
}
