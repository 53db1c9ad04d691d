/** Every setting: the service's own, and those that features declare. */
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { IANAZone } from 'luxon';
import { z } from 'zod';
import { BARCODE_SETTINGS } from '../features/barcodes/settings';
import { EVENT_SETTINGS } from '../features/events/settings';
import { MONITORING_SETTINGS } from '../features/monitoring/settings';
import { SIGN_ON_SETTINGS } from '../features/people/settings';
import { type CodeOverrides, DECLINES } from '../green-dot/soap/response-codes';
import { type GlAccounts, LEDGER_ACCOUNTS } from '../ledger/postings';
import { USUAL_STORE_KEYS } from '../ledger/till';
import {
  dollars,
  duration,
  fail,
  formatAmount,
  formatPairs,
  lifetime,
  listOf,
  matching,
  oneOf,
  read,
  type Setting,
  text,
  url,
  type Values,
} from '../operations/setting';
import { formatDuration } from '../platform/duration';
import { codeOf, InputError, messageOf } from '../platform/errors';
import { AddressList } from '../platform/http/addresses';
import type { LedgerSettings, PolicySettings } from '../store/ledger-settings';
import { databaseUrlProblem } from '../store/postgres/postgres-url';

export { monitoringRulesOf } from '../features/monitoring/settings';

const port = read((value) =>
  /^\d{1,5}$/.test(value) && Number(value) < 65_536 ? Number(value) : fail('must be a port from 0 to 65535'),
);
const dataKey = matching(/^[\da-f]{64}$/i, 'must be 64 hex digits; make one with: gdn keygen').optional();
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

const timeOfDay = read((value) => {
  const [, hours, minutes] = /^(\d\d?):([0-5]\d)$/.exec(value) ?? [];
  const total = Number(hours) * 60 + Number(minutes);
  return total > 0 && total <= 1440 ? total : fail('must be a time from 00:01 to 24:00');
});

export const formatTimeOfDay = (minutes: number) =>
  [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, '0')).join(':');

const responseCodes = read((value): CodeOverrides => {
  const pairs = (value === 'off' ? [] : value.split(',')).map((pair) =>
    pair.split('=').map((part) => part.trim()),
  );
  for (const [outcome, code = ''] of pairs) {
    if (!DECLINES.some((each) => each === outcome)) fail(`${outcome} is not one of ${DECLINES.join(', ')}`);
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

const LEDGER = {
  GDN_DATABASE_URL: {
    schema: databaseUrl.default('./gdn.db'),
    summary: 'A file path, or a `postgres://` URL.',
  },
  GDN_MIGRATE: {
    schema: oneOf('auto', 'manual').default('auto'),
    summary: '`manual` leaves migrations to `gdn migrate`.',
  },
  GDN_DATA_KEY: {
    schema: dataKey,
    summary:
      "64 hex digits, from `gdn keygen`. It is needed to serve and to work on accounts, but not for finance's commands.",
    isSecret: true,
  },
  GDN_NEW_DATA_KEY: {
    schema: dataKey,
    summary: 'The key that `gdn keys rotate` changes to. Nothing else reads it.',
    isSecret: true,
  },
  GDN_TIME_ZONE: {
    schema: z
      .string()
      .refine((zone) => IANAZone.isValidZone(zone), 'must be an IANA zone, such as America/New_York')
      .default('America/Los_Angeles'),
    summary: 'The IANA zone of calendar days and business dates.',
    sharedAs: 'timeZone',
  },
  GDN_BUSINESS_DAY_END: {
    schema: timeOfDay.prefault('24:00'),
    summary: 'From this time on, a posting has the next business date.',
    sharedAs: 'cutOffMinutes',
    format: formatTimeOfDay,
  },
  GDN_SETTLEMENT_GRACE: {
    schema: duration.refine((ms) => ms < 86_400_000, 'must be less than a day').optional(),
    summary: "A deposit this close to the cut-off, such as `30m`, may be in the next date's settlement file.",
    sharedAs: 'graceMs',
    format: formatDuration,
  },
  GDN_GL_ACCOUNTS: {
    schema: glAccounts.optional(),
    summary: 'Your codes for the journal, as `ledger_account=code,\u2026`, or `off`.',
    sharedAs: 'glAccounts',
    format: formatPairs,
  },
  GDN_LATE_COMMIT: {
    schema: oneOf('decline', 'honor').default('decline'),
    summary: '`honor` credits a commit whose hold has expired.',
    sharedAs: 'lateCommit',
  },
  GDN_VOID_WINDOW: {
    schema: duration.prefault('24h'),
    summary: 'How long after its commit a deposit can be reversed, in `s`, `m`, `h` or `d`.',
    sharedAs: 'voidWindowMs',
    format: formatDuration,
  },
  GDN_STORE_KEY: {
    schema: read((value) => (value === 'off' ? null : value)).prefault(USUAL_STORE_KEYS),
    summary:
      "The key of Green Dot's dictionary that names a store, or `off`. `usual` finds `StoreNumber`, `StoreId`, `StoreNo` and `RetailStoreNumber`, in any case. It applies to deposits from then on.",
    sharedAs: 'storeKey',
    format: (key: string | null) => key ?? 'off',
  },
  GDN_RESPONSE_CODES: {
    schema: responseCodes.default({}),
    summary: '`outcome=code,\u2026`, in place of the usual code of any decline, or `off`.',
    sharedAs: 'responseCodes',
    format: formatPairs,
  },
  GDN_LOG_LEVEL: {
    schema: oneOf('debug', 'info', 'warn', 'error', 'silent').default('info'),
    summary: '`debug`, `info`, `warn`, `error` or `silent`.',
  },
} as const satisfies Record<string, Setting>;

const GREEN_DOT_LISTENER = {
  GDN_HOST: {
    schema: z.string().default('127.0.0.1'),
    summary: "The address on which Green Dot's calls are taken.",
  },
  GDN_PORT: { schema: port.prefault('8080'), summary: "The port on which Green Dot's calls are taken." },
  GDN_WSDL: {
    schema: text,
    summary:
      "The path of Green Dot's own WSDL, which then decides the names, namespaces and order on the wire. Try it first with `gdn contract check`.",
  },
  GDN_DRAIN_TIME: {
    schema: duration.refine((ms) => ms <= 60_000, 'must be at most 60s').prefault('5s'),
    summary:
      'After SIGTERM, how long a node says that it is not ready and still answers, so that a load balancer can turn away from it.',
  },
  GDN_PARTNER_CODE: {
    schema: text,
    summary: "The partner code in Green Dot's calls. It is always required.",
  },
  GDN_USERNAME: {
    schema: text,
    summary:
      "The user name in Green Dot's calls. It is required, unless there is an allow-list or client certificates.",
  },
  GDN_PASSWORD: { schema: text, summary: 'The password that goes with `GDN_USERNAME`.', isSecret: true },
  GDN_PASSWORD_NEXT: { schema: text, summary: 'A second valid password.', isSecret: true },
  GDN_TLS_CERT: { schema: certificate, summary: "A PEM file with this listener's certificate." },
  GDN_TLS_KEY: { schema: privateKey, summary: "A PEM file with that certificate's key." },
  GDN_TLS_CLIENT_CA: {
    schema: certificate,
    summary: 'A PEM file of an authority. A client certificate from it is then required.',
  },
  GDN_TLS_CLIENT_CA_ROUTES: { schema: routes, summary: 'The routes on which a client certificate counts.' },
  GDN_BEHIND_TLS_PROXY: {
    schema: z.stringbool('must be true or false').default(false),
    summary: '`true` allows either listener beyond loopback without TLS.',
  },
  GDN_ALLOW_IPS: {
    schema: addresses,
    summary: 'The addresses and CIDR ranges that may call, separated by commas.',
  },
  GDN_TRUSTED_PROXIES: {
    schema: addresses,
    summary: 'The proxies whose `X-Forwarded-For`, `-Proto` and `-Host` headers are trusted.',
  },
  GDN_OAUTH_CLIENT_ID: {
    schema: text,
    summary: 'With its secret, it turns on `POST /authentication` and requires its tokens.',
  },
  GDN_OAUTH_CLIENT_SECRET: {
    schema: text,
    summary: 'The secret that goes with `GDN_OAUTH_CLIENT_ID`.',
    isSecret: true,
  },
  GDN_OAUTH_TOKEN_LIFETIME: { schema: lifetime.prefault('1h'), summary: 'How long such a token is valid.' },
  GDN_OAUTH_ROUTES: { schema: routes, summary: 'The routes on which a token counts.' },
  GDN_WSS_CERT: {
    schema: certificate,
    summary: 'A PEM file of one or more certificates. Requests must then be signed by one.',
  },
  GDN_WSS_SIGNED: {
    schema: oneOf('body', 'timestamp').default('body'),
    summary: "`timestamp` accepts a signature that leaves out the Body, as WCF's does. It needs TLS.",
  },
  GDN_INBOX_API_KEY: {
    schema: text,
    summary: "The key in Green Dot's notifications. It turns on `POST /webhooks`.",
    isSecret: true,
  },
} as const satisfies Record<string, Setting>;

const PARTNER_LISTENER = {
  GDN_ADMIN_HOST: {
    schema: z.string().default('127.0.0.1'),
    summary: 'The address of the API, the console, the probes and the metrics.',
  },
  GDN_ADMIN_PORT: {
    schema: port.prefault('9090'),
    summary: 'The port of the API, the console, the probes and the metrics.',
  },
  GDN_ADMIN_TOKEN: {
    schema: text,
    summary:
      'A shared token with every permission, for the API and the console. With no token, user or single sign-on, both are off.',
    isSecret: true,
  },
  GDN_APPROVAL_ABOVE: {
    schema: dollars('must be dollars, such as 500 or 99.50, or off').optional(),
    summary:
      'In dollars, or `off`. An action above it waits for a second person. Without it, some kinds of action wait above $1,000; setting it covers more kinds.',
    sharedAs: 'approvalAboveCents',
    format: (cents: number | null) => (cents === null ? 'unset' : formatAmount(cents)),
  },
  GDN_ADMIN_TLS_CERT: { schema: certificate, summary: "A PEM file with this listener's certificate." },
  GDN_ADMIN_TLS_KEY: { schema: privateKey, summary: "A PEM file with that certificate's key." },
} as const satisfies Record<string, Setting>;

const PARTNER_SYSTEMS = {
  GDN_DECISION_URL: {
    schema: url,
    summary: 'The decision hook, at which your core is asked about each deposit.',
  },
} as const satisfies Record<string, Setting>;

const GROUPS = {
  Ledger: LEDGER,
  'Cash monitoring': MONITORING_SETTINGS,
  "Green Dot's listener": GREEN_DOT_LISTENER,
  Barcodes: BARCODE_SETTINGS,
  "The partner's listener": PARTNER_LISTENER,
  'Single sign-on': SIGN_ON_SETTINGS,
  "The partner's systems": { ...PARTNER_SYSTEMS, ...EVENT_SETTINGS },
};

/** The members of every group, in one type. */
type Merged<Group> = (Group extends unknown ? (group: Group) => void : never) extends (all: infer All) => void
  ? All
  : never;
type Declared = Merged<(typeof GROUPS)[keyof typeof GROUPS]>;

export type Settings = Values<Declared>;
export type SettingName = keyof Settings;
export type Environment = Record<string, string | undefined>;
type SharedField = Extract<Declared[SettingName], { sharedAs: string }>['sharedAs'];

export const DECLARED_SETTINGS = Object.entries(GROUPS).flatMap(([group, members]) =>
  Object.entries<Setting<SharedField>>(members).map(([name, setting]) => ({
    ...setting,
    name: name as SettingName,
    group,
  })),
);

const SCHEMA = z.object(Object.fromEntries(DECLARED_SETTINGS.map(({ name, schema }) => [name, schema])));

/** A default, as it would be written. */
function defaultText({ def }: z.ZodType): string | null {
  const value = 'defaultValue' in def ? def.defaultValue : null;
  return typeof value === 'string' || typeof value === 'boolean' ? String(value) : null;
}

/** What `gdn config` and the reference say of each setting. */
export const SETTINGS = DECLARED_SETTINGS.map(({ name, group, summary, schema, isSecret, sharedAs }) => ({
  name,
  group,
  summary,
  byDefault: defaultText(schema),
  isSecret: isSecret ?? false,
  isShared: sharedAs !== undefined,
}));

/** Checks every setting at once, and throws with all that are bad. `rules` adds those of one command. */
export function loadSettings(environment: Environment, rules?: (settings: Settings) => string[]): Settings {
  const problems: string[] = [];
  const given: Environment = {};
  for (const { name } of SETTINGS) {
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
  const settings = (parsed.data ?? SCHEMA.parse(given)) as Settings;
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
    storeKey: settings.GDN_STORE_KEY,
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
