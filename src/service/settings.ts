/** Every setting, in one schema. docs/settings.md describes them. */
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { IANAZone } from 'luxon';
import { z } from 'zod';
import { MAX_DEPOSITS } from '../features/monitoring/queries';
import { REPORTING_CENTS, RULE_NAMES, type Rules } from '../features/monitoring/rules';
import { parseCents } from '../ledger/money';
import { type GlAccounts, LEDGER_ACCOUNTS } from '../ledger/postings';
import { type Role, ROLE_NAMES } from '../operations/principal';
import { AddressList, isLoopback } from '../platform/http/addresses';
import { type CodeOverrides, OUR_OUTCOMES } from '../green-dot/soap/response-codes';
import type { LedgerSettings, PolicySettings } from '../store/ledger-settings';
import { codeOf, InputError, messageOf } from '../platform/errors';
import { databaseUrlProblem } from '../store/postgres/postgres-url';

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

export const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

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
const addresses = read((value) =>
  listOf(value).length > 0 ? new AddressList(listOf(value)) : fail('names no address'),
).optional();

const GUARDED_ROUTES = ['soap', 'webhooks'] as const;
export type GuardedRoute = (typeof GUARDED_ROUTES)[number];

const routes = read((value): GuardedRoute[] => {
  const names: readonly string[] = value === 'both' ? GUARDED_ROUTES : listOf(value);
  const known = GUARDED_ROUTES.filter((route) => names.includes(route));
  return known.length > 0 && known.length === new Set(names).size
    ? known
    : fail('must be soap, webhooks or soap,webhooks');
}).prefault('soap,webhooks');

const databaseUrl = read((value) => {
  // A mistyped URL, or libpq's keywords, would otherwise become the name of a new and empty ledger.
  if (
    !/^(postgres(ql)?:\/\/|(?!(\w+:)+\/\/|:memory:|file:|postgres(ql)?:|(host|dbname|user|port|password)\s*=))/i.test(
      value,
    )
  )
    fail('must be a file path or a postgres:// URL');
  const problem = databaseUrlProblem(value);
  return problem ? fail(problem) : value;
});

const duration = read((value) => {
  const [, amount, unit = ''] = /^(\d{1,6})([smhd])$/.exec(value === '0' ? '0s' : value) ?? [];
  return Number(amount) * (UNIT_MS[unit] ?? fail('must be a whole number with s, m, h or d, such as 24h'));
});

const dollarsOrOff = read((value) => {
  if (value === 'off') return Infinity;
  const cents = parseCents(value);
  return typeof cents === 'number' && cents >= 0
    ? cents
    : fail('must be dollars, such as 500 or 99.50, or off');
});

const between = (least: number, most: number) =>
  read((value) =>
    /^\d{1,9}$/.test(value) && Number(value) >= least && Number(value) <= most
      ? Number(value)
      : fail(`must be a whole number from ${least} to ${most}`),
  );

const monitoredSpan = duration.refine((ms) => ms >= 60_000 && ms <= 7 * 86_400_000, 'must be from 1m to 7d');

const monitoredRules = read((value) => {
  const names = value === 'off' ? [] : listOf(value);
  const known = RULE_NAMES.filter((rule) => names.includes(rule));
  return value === 'off' || (known.length > 0 && known.length === new Set(names).size)
    ? known
    : fail(`must be off, or some of ${RULE_NAMES.join(', ')}`);
});

const structuringFloor = read((value) => {
  const cents = parseCents(value);
  return typeof cents === 'number' && cents > 0 && cents <= REPORTING_CENTS
    ? cents
    : fail('must be dollars, above 0 and at most 10000');
});

const timeOfDay = read((value) => {
  const [, hours, minutes] = /^(\d\d?):([0-5]\d)$/.exec(value) ?? [];
  const total = Number(hours) * 60 + Number(minutes);
  return total > 0 && total <= 1440 ? total : fail('must be a time from 00:01 to 24:00');
});

const responseCodes = read((value): CodeOverrides => {
  const pairs = (value === 'off' ? [] : value.split(',')).map((pair) =>
    pair.split('=').map((part) => part.trim()),
  );
  for (const [outcome, code = ''] of pairs) {
    if (!OUR_OUTCOMES.some((each) => each === outcome))
      fail(`${outcome} is not one of ${OUR_OUTCOMES.join(', ')}`);
    if (!/^\d\d$/.test(code) || code === '00')
      fail(`the code of ${outcome} must be two digits, and never 00`);
  }
  return Object.fromEntries(pairs) as CodeOverrides;
});

const glAccounts = read((value) => {
  const codes: GlAccounts = {};
  for (const pair of value === 'off' ? [] : value.split(',')) {
    const [name = '', code = '', ...more] = pair.split('=').map((part) => part.trim());
    if (name === '') fail('must be ledger_account=code pairs with commas between, such as bank=1010, or off');
    const account =
      LEDGER_ACCOUNTS.find((each) => each === name) ??
      fail(`${name} is not one of ${LEDGER_ACCOUNTS.join(', ')}`);
    if (account in codes) fail(`${name} is given twice`);
    if (more.length > 0 || !/^\P{C}{1,100}$/u.test(code))
      fail(`the code of ${name} must be 1 to 100 printable characters, with no comma or =`);
    codes[account] = code;
  }
  return codes;
});

const secureUrl = read((value) => {
  if (!URL.canParse(value)) fail('must be an https:// URL');
  const { protocol, hostname, username, password, search, hash } = new URL(value);
  if (protocol !== 'https:' && !(protocol === 'http:' && isLoopback(hostname)))
    fail('must be an https:// URL, or http:// on loopback');
  return username || password || search || hash ? fail('must have no login, query or fragment') : value;
});

const groupRoles = read((value) =>
  value.split(',').map((pair): [string, Role] => {
    const [, group, name] = /^(.+)=(.*)$/.exec(pair.trim()) ?? [];
    if (!group) fail('must be group=role pairs with commas between, such as treasury=finance,it=admin');
    const role = ROLE_NAMES.find((each) => each === name?.trim());
    return [group.trim(), role ?? fail(`the role of ${group} must be one of ${ROLE_NAMES.join(', ')}`)];
  }),
);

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
  GDN_DATABASE_URL: databaseUrl.default('./gdn.db'),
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
  GDN_APPROVAL_ABOVE: dollarsOrOff.optional(),
  GDN_ADMIN_TLS_CERT: certificate,
  GDN_ADMIN_TLS_KEY: privateKey,
  GDN_OIDC_ISSUER: secureUrl.optional(),
  GDN_OIDC_CLIENT_ID: text,
  GDN_OIDC_CLIENT_SECRET: text,
  GDN_OIDC_ROLES: groupRoles.optional(),

  GDN_TIME_ZONE: z
    .string()
    .refine((zone) => IANAZone.isValidZone(zone), 'must be an IANA zone, such as America/New_York')
    .default('America/Los_Angeles'),
  GDN_BUSINESS_DAY_END: timeOfDay.prefault('24:00'),
  GDN_SETTLEMENT_GRACE: duration.refine((ms) => ms < 86_400_000, 'must be less than a day').optional(),
  GDN_GL_ACCOUNTS: glAccounts.optional(),
  GDN_LATE_COMMIT: oneOf('decline', 'honor').default('decline'),
  GDN_VOID_WINDOW: duration.prefault('24h'),
  GDN_STORE_KEY: read((value) => (value === 'off' ? undefined : value)).optional(),
  GDN_RESPONSE_CODES: responseCodes.default({}),
  GDN_LOG_LEVEL: oneOf('debug', 'info', 'warn', 'error', 'silent').default('info'),

  GDN_MONITOR_RULES: monitoredRules.prefault(RULE_NAMES.join()),
  GDN_STRUCTURING_FLOOR: structuringFloor.prefault('8000'),
  GDN_STRUCTURING_DAYS: between(2, 31).prefault('3'),
  GDN_STRUCTURING_WITHIN_DAYS: between(2, 31).prefault('7'),
  GDN_VELOCITY_DEPOSITS: between(2, MAX_DEPOSITS).prefault('12'),
  GDN_VELOCITY_STORES: between(2, MAX_DEPOSITS).prefault('5'),
  GDN_VELOCITY_WINDOW: monitoredSpan.prefault('24h'),
  GDN_STORE_ACCOUNTS: between(2, MAX_DEPOSITS).prefault('20'),
  GDN_STORE_WINDOW: monitoredSpan.prefault('24h'),

  GDN_TLS_CERT: certificate,
  GDN_TLS_KEY: privateKey,
  GDN_TLS_CLIENT_CA: certificate,
  GDN_TLS_CLIENT_CA_ROUTES: routes,
  GDN_BEHIND_TLS_PROXY: z.stringbool('must be true or false').default(false),
  GDN_ALLOW_IPS: addresses,
  GDN_TRUSTED_PROXIES: addresses,
  GDN_OAUTH_CLIENT_ID: text,
  GDN_OAUTH_CLIENT_SECRET: text,
  GDN_OAUTH_TOKEN_LIFETIME: duration.refine((ms) => ms > 0, 'must be above zero').prefault('1h'),
  GDN_OAUTH_ROUTES: routes,
  GDN_WSS_CERT: certificate,
  GDN_WSS_SIGNED: oneOf('body', 'timestamp').default('body'),

  GDN_DECISION_URL: url,
  GDN_WEBHOOK_URL: url,
  GDN_WEBHOOK_SECRET: webhookSecret,
  GDN_WEBHOOK_SECRET_NEXT: webhookSecret,
  GDN_INBOX_API_KEY: text,

  GDN_BARCODE_URL: secureUrl.optional(),
  GDN_BARCODE_PROGRAM: matching(/^[ -~]{1,100}$/, 'must be up to 100 ASCII characters').optional(),
  GDN_BARCODE_SECRET: matching(/^[ -~]{1,1000}$/, 'must be up to 1,000 ASCII characters').optional(),
  GDN_BARCODE_LIFETIME: duration.refine((ms) => ms > 0, 'must be above zero').prefault('1h'),
  GDN_BARCODE_IP: z.string().refine(isIP, 'must be an IP address').optional(),
});

export type Settings = z.output<typeof SCHEMA>;
export type SettingName = keyof Settings;
export type Environment = Record<string, string | undefined>;

export const SETTING_NAMES = Object.keys(SCHEMA.shape) as SettingName[];

/** A setting's default, as it would be written. */
export function defaultOf(name: SettingName): string | null {
  const { def } = SCHEMA.shape[name];
  const value = 'defaultValue' in def ? def.defaultValue : null;
  return typeof value === 'string' || typeof value === 'boolean' ? String(value) : null;
}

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

  const parsed = SCHEMA.safeParse(given);
  for (const { path, message } of parsed.error?.issues ?? []) {
    problems.push(`${String(path[0])}: ${message}`);
    given[String(path[0])] = undefined;
  }
  const settings = parsed.data ?? SCHEMA.parse(given);
  if (settings.GDN_STRUCTURING_DAYS > settings.GDN_STRUCTURING_WITHIN_DAYS)
    problems.push('GDN_STRUCTURING_DAYS: is more than GDN_STRUCTURING_WITHIN_DAYS');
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
    cutOffMinutes: settings.GDN_BUSINESS_DAY_END,
    lateCommit: settings.GDN_LATE_COMMIT,
    storeKey: settings.GDN_STORE_KEY ?? null,
    voidWindowMs: settings.GDN_VOID_WINDOW,
  };
}

export function ledgerSettingsOf(settings: Settings): LedgerSettings {
  return {
    ...policyOf(settings),
    graceMs: settings.GDN_SETTLEMENT_GRACE ?? 0,
    approvalAboveCents: settings.GDN_APPROVAL_ABOVE ?? null,
    responseCodes: settings.GDN_RESPONSE_CODES,
    barcodeLifetimeMs: settings.GDN_BARCODE_LIFETIME,
  };
}

export function monitoringRulesOf(settings: Settings): Rules {
  return {
    on: settings.GDN_MONITOR_RULES,
    floorCents: settings.GDN_STRUCTURING_FLOOR,
    days: settings.GDN_STRUCTURING_DAYS,
    withinDays: settings.GDN_STRUCTURING_WITHIN_DAYS,
    velocityDeposits: settings.GDN_VELOCITY_DEPOSITS,
    velocityStores: settings.GDN_VELOCITY_STORES,
    velocityMs: settings.GDN_VELOCITY_WINDOW,
    storeAccounts: settings.GDN_STORE_ACCOUNTS,
    storeMs: settings.GDN_STORE_WINDOW,
    knowsStores: settings.GDN_STORE_KEY !== undefined,
  };
}
