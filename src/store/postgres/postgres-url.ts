/** node-postgres takes any option in a URL, and acts on few. docs/reference/postgresql.md lists them. */

/** The options that work, and the values that each takes. */
const WORKING = new Map<string, string[] | 'any'>([
  ['sslmode', ['disable', 'no-verify', 'prefer', 'require', 'verify-ca', 'verify-full']],
  ['ssl', ['true', '1', '0', 'no-verify']],
  ['sslnegotiation', ['postgres', 'direct']],
  ['uselibpqcompat', ['true', 'false']],
  ...[
    'host',
    'port',
    'user',
    'password',
    'sslrootcert',
    'sslcert',
    'sslkey',
    'application_name',
    'options',
  ].map((name): [string, 'any'] => [name, 'any']),
]);

const OWN_DEADLINES = 'is not supported: the service sets its own deadlines';
const ADVICE = new Map([
  ['target_session_attrs', 'is ignored: give one address that always leads to the primary'],
  ['dbname', "is ignored: the database's name is the URL's path"],
  ['statement_timeout', OWN_DEADLINES],
  ['query_timeout', OWN_DEADLINES],
  ['lock_timeout', OWN_DEADLINES],
  ['idle_in_transaction_session_timeout', OWN_DEADLINES],
]);

export const isPostgresUrl = (url: string) => /^postgres(ql)?:\/\//i.test(url);

function optionsOf(url: string): URLSearchParams | undefined {
  // A socket's URL may have a user and no host.
  const valid = [url, url.replace('@/', '@socket/')].find((each) => URL.canParse(each));
  return valid === undefined ? undefined : new URL(valid).searchParams;
}

/** Why the URL cannot work. No message repeats it. */
export function databaseUrlProblem(url: string): string | null {
  if (!isPostgresUrl(url)) return null;
  const hosts = /\/\/(?:[^/?#]*@)?([^/?#]*)/.exec(url)?.[1] ?? '';
  const options = optionsOf(url);
  if ([hosts, options?.get('host')].some((each) => each?.includes(',')))
    return 'names several hosts, which does not work. Give one address that always leads to the primary';
  return options ? null : 'is not a valid URL. In a password, write / as %2F, ? as %3F and # as %23';
}

export function databaseUrlWarnings(url: string): string[] {
  const options = isPostgresUrl(url) ? optionsOf(url) : undefined;
  if (!options) return [];
  return [...new Set(options.keys())].flatMap((name) => {
    const values = WORKING.get(name);
    // What is not shaped like a name may be a piece of a password.
    const option = `GDN_DATABASE_URL: ${/^[a-z_]{1,40}$/i.test(name) ? `the option ${name}` : 'an option'}`;
    if (!values) return `${option} ${ADVICE.get(name) ?? 'is ignored'}`;
    const given = options.getAll(name);
    if (given.length > 1) return `${option} is given twice, and only the last counts`;
    if (values === 'any' || values.includes(given[0] ?? '')) return [];
    return `${option} is not understood: it takes ${values.join(', ')}`;
  });
}
