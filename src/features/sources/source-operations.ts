import { readFileSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { z } from 'zod';
import { isoOf } from '../../ledger/calendar';
import { keyed, type Performing } from '../../operations/action';
import { commandGroup, operation } from '../../operations/declare';
import { shortName } from '../../operations/fields';
import { allLayouts } from '../../operations/queries';
import { codeOf, InputError, NotFound } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { isoDate, oneOf, plainText, wholeNumber } from '../../platform/schemas';
import { auditedWrite } from '../../store/audited-write';
import { programNumber } from '../accounts/account-fields';
import { programsNumbered } from '../accounts/queries';
import { PAYER } from '../bank/statement';
import { isSftp } from './look';
import { DUE_DAYS } from './overdue';
import { hasDate, problemOfPattern } from './pattern';
import { allSources, deleteSource, insertSource, lockSources, SOURCE_KINDS, type SourceRow } from './queries';

const VIEW = z.object({
  name: z.string(),
  kind: z.enum(SOURCE_KINDS),
  url: z.string(),
  pattern: z.string(),
  layout: z.string().nullable(),
  payer: z.string().nullable(),
  program: z.string().nullable(),
  host_key: z.string().nullable(),
  since: z.iso.date().nullable(),
  days_back: z.int(),
  due_days: z.int(),
  looked_at: z.iso.datetime().nullable(),
  problem: z.string().nullable().describe('Why the last look failed'),
});

function viewOf(row: SourceRow): z.output<typeof VIEW> {
  return VIEW.parse({
    ...row,
    program: row.program_number,
    since: row.first_date,
    looked_at: isoOf(row.looked_at),
  });
}

function problemOfUrl(url: string): string | null {
  if (!isSftp(url))
    return isAbsolute(url) ? null : 'must be the whole path of a folder, or sftp://user@host/folder';
  if (!URL.canParse(url) || /%(?![\da-f]{2})/i.test(url) || !new URL(url).username)
    return 'must be like sftp://user@host:22/folder';
  return new URL(url).password ? 'must have no password. A source signs in with a key' : null;
}

const SOURCE = z
  .strictObject({
    name: shortName,
    kind: oneOf(SOURCE_KINDS),
    url: plainText(1000).describe('A folder that every node can read, or sftp://user@host/folder'),
    pattern: plainText(200).describe(
      'The names to take. * and ? stand for any text, and {YYYYMMDD} for the date',
    ),
    layout: shortName.optional().describe('The name of a saved layout'),
    payer: PAYER.optional(),
    program: programNumber.optional().describe('Its settlement files are for this program only'),
    private_key: z
      .string()
      .max(20_000)
      .optional()
      .describe('For SFTP: our key, without a passphrase. It is kept encrypted'),
    host_key: z
      .string()
      .max(5000)
      .optional()
      .describe("For SFTP: the server's public key, or its SHA256 fingerprint"),
    since: isoDate.optional().describe('Files of earlier dates are left alone'),
    days_back: wholeNumber(0, 7)
      .default(0)
      .describe("How many days a file's business date is before the date in its name"),
    due_days: wholeNumber(0, 60)
      .optional()
      .describe('After how many days a file is overdue, or for a bank a payment'),
  })
  .superRefine((given, context) => {
    const check = (field: string, problem: string | false | null) =>
      problem && context.addIssue({ code: 'custom', path: [field], message: problem });
    const only = (field: keyof typeof given, applies: boolean, what: string, isNeeded = true) =>
      check(
        field,
        given[field] === undefined
          ? applies && isNeeded && `is needed for ${what}`
          : !applies && `is only for ${what}`,
      );
    check('url', problemOfUrl(given.url));
    check(
      'pattern',
      problemOfPattern(given.pattern) ??
        (given.kind === 'core' &&
          !hasDate(given.pattern) &&
          "needs the date, such as {YYYYMMDD}, for the core's files"),
    );
    only('payer', given.kind === 'bank', "a bank's statements");
    only('program', given.kind === 'settlement', 'settlement files', false);
    only('since', hasDate(given.pattern), 'a pattern with a date', false);
    only('private_key', isSftp(given.url), 'an SFTP source');
    only('host_key', isSftp(given.url), 'an SFTP source');
  });

async function keysOfSource(
  { private_key: key, host_key: hostKey = '' }: z.output<typeof SOURCE>,
  { store }: Performing,
) {
  if (key === undefined) return { sealed_key: null, host_key: null };
  const { hostKeyOf, isPrivateKey } = await import('./sftp.js');
  const host_key = hostKeyOf(hostKey);
  if (!isPrivateKey(key))
    throw new InvalidFields([{ field: 'private_key', problem: 'is not a private key without a passphrase' }]);
  if (!host_key)
    throw new InvalidFields([
      { field: 'host_key', problem: 'must be like "ssh-ed25519 AAAA…", or "SHA256:…"' },
    ]);
  return { sealed_key: keyed(store).vault.seal(key), host_key };
}

function keyIn(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new InputError(`Cannot read the key ${path}: ${codeOf(error)}`);
  }
}

export const sourceCommands = commandGroup('sources', 'Have files fetched from a folder or by SFTP');

export const addSource = operation({
  name: 'source.add',
  summary: 'Have the service take each new file of a folder or an SFTP address',
  // It has the service read a folder, or call a host.
  permission: 'admin',
  schema: SOURCE,
  output: VIEW,
  async run(given, performing) {
    const {
      name,
      kind,
      url,
      pattern,
      layout = null,
      payer = null,
      program = null,
      since = null,
      days_back,
    } = given;
    const act = performing.act();
    const row: SourceRow = {
      ...{
        name,
        kind,
        url,
        pattern,
        layout,
        payer,
        program_number: program,
        first_date: since,
        days_back,
        ...(await keysOfSource(given, performing)),
      },
      ...{
        due_days: given.due_days ?? DUE_DAYS[kind],
        added_at: act.at,
        looked_at: null,
        problem: null,
        leased_until: 0,
      },
    };
    return auditedWrite(performing.store.database, act, async (transaction, record) => {
      const { knex } = transaction;
      await lockSources(transaction);
      if ((await allSources(knex)).some((each) => each.name === name))
        throw new InputError(
          'A source has that name. To change it, remove it and add it again: it takes no file twice',
        );
      if (layout !== null && (await allLayouts(knex)).every((each) => each.name !== layout))
        throw new InvalidFields([{ field: 'layout', problem: 'is not a saved layout' }]);
      if (program !== null && (await programsNumbered(knex, program)).length === 0)
        throw new InvalidFields([{ field: 'program', problem: 'is not a program' }]);
      await insertSource(knex, row);
      record({
        action: 'source.add',
        subject: name,
        detail: { kind, url, pattern },
        before: null,
        after: viewOf(row),
      });
      return viewOf(row);
    });
  },
  http: { route: 'POST /sources', isCreated: true },
  cli: {
    command: 'sources add <name>',
    examples: [
      "gdn sources add green-dot --kind settlement --url /srv/green-dot --pattern 'GDN_{YYYYMMDD}*.csv'",
      `gdn sources add bank --kind bank --url sftp://us@bank.example/out --pattern '*.bai' --payer 'GREEN DOT' --key-file id_ed25519 --host-key 'ssh-ed25519 AAAA…'`,
    ],
    flags: {
      private_key: { flag: '--key-file <file>', load: keyIn },
      host_key: { flag: '--host-key <key>' },
      url: { parse: (url) => (url.includes('://') ? url : resolve(url)) },
    },
    say: ({ name }) =>
      `Added the source ${name}. A running service takes its files; to do it now: gdn sources run`,
  },
});

export const listSources = operation({
  name: 'sources.list',
  summary: 'List the sources, and how the last look at each went',
  permission: 'read',
  schema: z.strictObject({}),
  output: z.object({ data: z.array(VIEW) }),
  run: async (_, { store }) => ({ data: (await allSources(store.database.knex)).map(viewOf) }),
  http: 'GET /sources',
  cli: {
    command: 'sources list',
    json: ({ data }) => data,
    columns: ['name', 'kind', 'url', 'pattern', 'layout', 'looked_at', 'problem'],
  },
});

export const removeSource = operation({
  name: 'source.remove',
  summary: 'Stop taking files from a source. What it has given stays',
  permission: 'admin',
  schema: z.strictObject({ name: shortName }),
  output: VIEW,
  run: ({ name }, { store, act }) =>
    auditedWrite(store.database, act(), async (transaction, record) => {
      await lockSources(transaction);
      const row = (await allSources(transaction.knex)).find((each) => each.name === name);
      if (!row) throw new NotFound('There is no such source');
      await deleteSource(transaction.knex, name);
      record({ action: 'source.remove', subject: name, detail: {}, before: viewOf(row), after: {} });
      return viewOf(row);
    }),
  http: 'DELETE /sources/{name}',
  cli: { command: 'sources remove <name>', say: ({ name }) => `Removed the source ${name}` },
});
