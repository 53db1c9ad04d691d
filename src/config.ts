/** Every setting, in one schema. docs/settings.md describes them. */
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { IANAZone } from 'luxon';
import { z } from 'zod';
import { AddressList } from './security/addresses';
import { type CodeOverrides, OUR_OUTCOMES } from './soap/response-codes';
import type { PolicySettings } from './store/run-batch';
import { codeOf, InputError, messageOf } from './support/errors';

/** A setting that is read by a function, which throws what is wrong with it. No message repeats a secret. */
function read<T>(parse: (text: string) => T) {
  return z.string().transform((text, context) => {
    try {
      return parse(text);
    } catch (error) {
      context.addIssue(messageOf(error));
      return z.NEVER;
    }
  });
}

function fail(problem: string): never {
  throw new Error(problem);
}

const matching = (pattern: RegExp, problem: string) => z.string().regex(pattern, problem);
const oneOf = <const T extends readonly string[]>(...values: T) =>
  z.enum(values, `must be one of ${values.join(', ')}`);
const listOf = (text: string) => text.split(/[\s,]+/).filter(Boolean);

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

const text = z.string().optional();
const port = read((value) =>
  /^\d{1,5}$/.test(value) && Number(value) < 65_536 ? Number(value) : fail('must be a port from 0 to 65535'),
);
const dataKey = matching(/^[\da-f]{64}$/i, 'must be 64 hex digits; make one with: gdn keygen').optional();
const url = read((value) =>
  /^https?:\/\//i.test(value) && URL.canParse(value) ? value : fail('must be an http:// or https:// URL'),
).optional();
const webhookSecret = matching(
  /^whsec_[A-Za-z\d+/]{22,}={0,2}$/,
  'must be whsec_ and the base64 of 16 bytes or more; make one with: gdn keygen --webhook',
).optional();
const addresses = read((value) => new AddressList(listOf(value))).optional();

const duration = read((value) => {
  const [, amount, unit = ''] = /^(\d{1,6})([smhd])$/.exec(value === '0' ? '0s' : value) ?? [];
  return Number(amount) * (UNIT_MS[unit] ?? fail('must be a whole number with s, m, h or d, such as 24h'));
});

const timeOfDay = read((value) => {
  const [, hours, minutes] = /^(\d\d?):([0-5]\d)$/.exec(value) ?? [];
  const total = Number(hours) * 60 + Number(minutes);
  return total > 0 && total <= 1440 ? total : fail('must be a time from 00:01 to 24:00');
});

const responseCodes = read((value): CodeOverrides => {
  const pairs = value.split(',').map((pair) => pair.split('=').map((part) => part.trim()));
  for (const [outcome, code = ''] of pairs) {
    if (!OUR_OUTCOMES.some((each) => each === outcome))
      fail(`${outcome} is not one of ${OUR_OUTCOMES.join(', ')}`);
    if (!/^\d\d$/.test(code) || code === '00')
      fail(`the code of ${outcome} must be two digits, and never 00`);
  }
  return Object.fromEntries(pairs) as CodeOverrides;
});

function pemFile(kind: string, check: (pem: Buffer) => unknown) {
  return read((path) => {
    if (path.includes('-----BEGIN')) fail('must be the path of a PEM file, not its contents');
    try {
      check(readFileSync(path));
    } catch (error) {
      fail(
        /^E[A-Z]+$/.test(codeOf(error))
          ? `cannot read ${path} (${codeOf(error)})`
          : `${path} is not a PEM ${kind}`,
      );
    }
    return path;
  }).optional();
}

const certificate = pemFile('certificate', (pem) => new X509Certificate(pem));
const privateKey = pemFile('private key without a passphrase', createPrivateKey);

const SCHEMA = z.object({
  GDN_DATABASE_URL: matching(
    /^(postgres(ql)?:\/\/|(?!\w+:\/\/|:memory:|file:))/i,
    'must be a file path or a postgres:// URL',
  ).default('./gdn.db'),
  GDN_MIGRATE: oneOf('auto', 'manual').default('auto'),
  GDN_DATA_KEY: dataKey,
  GDN_NEW_DATA_KEY: dataKey,

  GDN_HOST: z.string().default('127.0.0.1'),
  GDN_PORT: port.prefault('8080'),
  GDN_PARTNER_CODE: text,
  GDN_USERNAME: text,
  GDN_PASSWORD: text,
  GDN_PASSWORD_NEXT: text,

  GDN_ADMIN_HOST: z.string().default('127.0.0.1'),
  GDN_ADMIN_PORT: port.prefault('9090'),
  GDN_ADMIN_TOKEN: text,
  GDN_READ_TOKEN: text,
  GDN_ADMIN_TLS_CERT: certificate,
  GDN_ADMIN_TLS_KEY: privateKey,

  GDN_TIME_ZONE: z
    .string()
    .refine((zone) => IANAZone.isValidZone(zone), 'must be an IANA zone, such as America/New_York')
    .default('America/Los_Angeles'),
  GDN_BUSINESS_DAY_END: timeOfDay.prefault('24:00'),
  GDN_LATE_COMMIT: oneOf('decline', 'honor').default('decline'),
  GDN_VOID_WINDOW: duration.prefault('24h'),
  GDN_RESPONSE_CODES: responseCodes.default({}),
  GDN_LOG_LEVEL: oneOf('debug', 'info', 'warn', 'error', 'silent').default('info'),

  GDN_TLS_CERT: certificate,
  GDN_TLS_KEY: privateKey,
  GDN_TLS_CLIENT_CA: certificate,
  GDN_BEHIND_TLS_PROXY: z.stringbool('must be true or false').default(false),
  GDN_ALLOW_IPS: addresses,
  GDN_TRUSTED_PROXIES: addresses,
  GDN_OAUTH_CLIENT_ID: text,
  GDN_OAUTH_CLIENT_SECRET: text,
  GDN_OAUTH_TOKEN_LIFETIME: duration.refine((ms) => ms > 0, 'must be above zero').prefault('1h'),
  GDN_WSS_CERT: certificate,

  GDN_DECISION_URL: url,
  GDN_WEBHOOK_URL: url,
  GDN_WEBHOOK_SECRET: webhookSecret,
  GDN_WEBHOOK_SECRET_NEXT: webhookSecret,
  GDN_INBOX_API_KEY: text,
});

export type Settings = z.output<typeof SCHEMA>;
export type SettingName = keyof Settings;
export type Environment = Record<string, string | undefined>;

export const SETTING_NAMES = Object.keys(SCHEMA.shape) as SettingName[];

/** Checks every setting at once, and throws with all that are bad. `rules` adds those of one command. */
export function loadSettings(environment: Environment, rules?: (settings: Settings) => string[]): Settings {
  const problems: string[] = [];
  const given: Environment = {};
  for (const name of SETTING_NAMES) {
    const value = environment[name]?.trim();
    const path = environment[`${name}_FILE`];
    try {
      if (value && path) fail(`is set, and so is ${name}_FILE`);
      given[name] = path ? readFileSync(path, 'utf8').trim() || fail(`${path} is empty`) : value || undefined;
    } catch (error) {
      problems.push(
        codeOf(error)
          ? `${name}_FILE: cannot read ${path} (${codeOf(error)})`
          : `${name}: ${messageOf(error)}`,
      );
    }
  }

  for (const { path, message } of SCHEMA.safeParse(given).error?.issues ?? []) {
    problems.push(`${String(path[0])}: ${message}`);
    given[String(path[0])] = undefined;
  }
  const settings = SCHEMA.parse(given);
  // A setting that is bad is not also reported as missing.
  const bad = problems.map((problem) => problem.replace(/(_FILE)?:.*/s, ':'));
  problems.push(
    ...(rules?.(settings) ?? []).filter((problem) => !bad.some((name) => problem.startsWith(name))),
  );
  if (problems.length > 0)
    throw new InputError(
      `The settings need attention:\n${problems.map((problem) => `  ${problem}`).join('\n')}`,
    );
  return settings;
}

/** Probably misspelled. */
export function unknownSettings(environment: Environment): string[] {
  return Object.keys(environment).filter(
    (name) => name.startsWith('GDN_') && !(name.replace(/_FILE$/, '') in SCHEMA.shape),
  );
}

export const NO_DATA_KEY =
  'GDN_DATA_KEY: is not set. Make one with: gdn keygen (or try everything out with --sandbox)';

export function policyOf(settings: Settings): PolicySettings {
  return {
    timeZone: settings.GDN_TIME_ZONE,
    dayEndMinutes: settings.GDN_BUSINESS_DAY_END,
    lateCommit: settings.GDN_LATE_COMMIT,
    voidWindowMs: settings.GDN_VOID_WINDOW,
  };
}
