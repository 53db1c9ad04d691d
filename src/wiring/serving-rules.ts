/** What the settings must be, together, for a service that is safe to start. */
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { SANDBOX_DATA_KEY } from '../accounts/sandbox';
import { NO_DATA_KEY, type SettingName, type Settings } from '../config';
import { isLoopback } from '../security/addresses';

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
  ['GDN_DECISION_URL', 'GDN_WEBHOOK_SECRET'],
  ['GDN_WEBHOOK_URL', 'GDN_WEBHOOK_SECRET'],
  ['GDN_WEBHOOK_SECRET_NEXT', 'GDN_WEBHOOK_SECRET'],
];

export function servingProblems(settings: Settings, { sandbox, expose }: Serving): string[] {
  const problems = NEEDS.filter(([name, other]) => settings[name] && !settings[other]).map(
    ([name, other]) => `${other}: is not set, and ${name} needs it`,
  );
  const add = (condition: unknown, problem: string) => condition && problems.push(problem);

  add(!settings.GDN_DATA_KEY, NO_DATA_KEY);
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
      !settings.GDN_TLS_CLIENT_CA,
    'GDN_USERNAME and GDN_PASSWORD: are not set. Agree on them with Green Dot (gdn keygen --password makes one), or do without by setting GDN_ALLOW_IPS or GDN_TLS_CLIENT_CA',
  );
  add(
    settings.GDN_READ_TOKEN && settings.GDN_READ_TOKEN === settings.GDN_ADMIN_TOKEN,
    'GDN_READ_TOKEN: is the same as GDN_ADMIN_TOKEN',
  );

  const listeners = [
    { prefix: 'GDN_', hasSecrets: true },
    { prefix: 'GDN_ADMIN_', hasSecrets: settings.GDN_ADMIN_TOKEN ?? settings.GDN_READ_TOKEN },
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

function isPair(cert: string, key: string): boolean {
  return new X509Certificate(readFileSync(cert)).checkPrivateKey(createPrivateKey(readFileSync(key)));
}
