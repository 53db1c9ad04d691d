import { z } from 'zod';
import type { Performing } from '../../operations/action';
import { operation } from '../../operations/declare';
import { FILE_OPTIONS, id, note, shortName } from '../../operations/fields';
import { fileFlags, REPLACES_FLAG } from '../../operations/files';
import { InputError, NotFound } from '../../platform/errors';
import { withoutNumbers } from '../../platform/keys/redact';
import { isoDate } from '../../platform/schemas';
import { count } from '../../platform/text';
import { auditedWrite } from '../../store/audited-write';
import type { Database } from '../../store/database';
import { STATEMENT_COLUMNS } from '../bank/read-statement';
import { CORE_COLUMNS } from '../core/core-file';
import { SETTLEMENT_COLUMNS } from '../settlement/settlement-file';
import { atSource, offeredBy, withCopy } from './look';
import { announceOverdue } from './overdue';
import { allSources, changeSourceFile, type SourceFile, sourceFileWithId, waitingFileCount } from './queries';
import { leased, problemOfSource, runSource, SOURCE_RUN, type SourceRun, tooLarge } from './run-source';
import { take } from './take';

const file_id = id.describe('Its number in gdn sources files');
const FINISHED = z.object({ id: z.int(), status: z.enum(['taken', 'skipped']), detail: z.string() });

async function waitingFile({ knex }: Database, id: number): Promise<SourceFile> {
  const file = await sourceFileWithId(knex, id);
  if (!file) throw new NotFound('There is no such file');
  if (file.status !== 'waiting') throw new InputError(`The file is ${file.status} already`);
  return file;
}

function end(
  { store, act }: Performing,
  { id, name }: SourceFile,
  status: 'taken' | 'skipped',
  detail: string,
) {
  return auditedWrite(store.database, act(), async ({ knex }, record) => {
    await changeSourceFile(knex, { id }, { status, detail });
    record({
      action: `source.${status === 'taken' ? 'finish' : 'skip'}_file`,
      subject: name,
      detail: { id, detail },
      before: { status: 'waiting' },
      after: { status },
    });
    return { id, status, detail };
  });
}

export const runSources = operation({
  name: 'sources.run',
  summary: "Take each source's new files now, as a running service does by itself",
  permission: 'finance',
  schema: z.strictObject({ name: shortName.optional().describe('Only this source') }),
  output: z.object({
    data: z.array(SOURCE_RUN),
    waiting_count: z.int().describe('The files that wait for a person, from earlier runs too'),
  }),
  async run({ name }, performing) {
    const { knex } = performing.store.database;
    const sources = (await allSources(knex)).filter((source) => (name ?? source.name) === source.name);
    if (sources.length === 0)
      throw new NotFound(`There is no ${name ? 'such ' : ''}source; gdn sources add makes one`);
    const data: SourceRun[] = [];
    for (const source of sources) data.push(await runSource(performing, source));
    await announceOverdue(performing.store.database, performing.calendar, performing.clock());
    return { data, waiting_count: await waitingFileCount(knex) };
  },
  http: 'POST /sources/run',
  cli: {
    command: 'sources run [name]',
    needsLedger: true,
    say: ({ data }) =>
      data.flatMap(({ source, problem, files, unfinished_count: unfinished }) => [
        ...files.map(
          ({ id, name, status, detail }) =>
            `${source}: ${name}${status === 'waiting' ? ` waits, as file ${id}` : ''}. ${detail}`,
        ),
        unfinished > 0 && `${source}: ${count(unfinished, 'file is', 'files are')} still being written`,
        problem
          ? `${source} failed. ${problem}`
          : files.length + unfinished === 0 && `${source}: nothing new`,
      ]),
    warn: ({ data, waiting_count: waiting }) => [
      ...new Set(
        data.map(({ other_names: names }) => names.length > 0 && `No pattern fits: ${names.join(', ')}`),
      ),
      waiting > 0 && `${count(waiting, 'file waits', 'files wait')} for a person: gdn sources files`,
    ],
    isFinding: ({ data }) =>
      data.some(({ problem, files }) => problem !== null || files.some(({ status }) => status === 'waiting')),
  },
});

export const finishSourceFile = operation({
  name: 'source_file.finish',
  summary: 'Fetch a file that waits again, and read it with the choices that it needs',
  permission: 'finance',
  schema: z.strictObject({
    file_id,
    date: isoDate.optional().describe('In place of the date in its name'),
    replaces: z.array(id).optional().describe('The settlement files that it corrects, or none'),
    ...z.object(FILE_OPTIONS).omit({ dry_run: true }).shape,
  }),
  output: FINISHED,
  async run({ file_id: fileId, ...choices }, performing) {
    const { database, vault } = performing.store;
    const { source: name } = await waitingFile(database, fileId);
    const source = (await allSources(database.knex)).find((each) => each.name === name);
    if (!source) throw new NotFound('Its source has been removed');
    return leased(database, name, async () => {
      const row = await waitingFile(database, fileId);
      const outcome = await atSource(source, vault, async (place) => {
        const file = (await offeredBy(database.knex, source, await place.list())).find(
          ({ key }) => key === row.name_key,
        );
        const refusal = file && tooLarge(file);
        if (refusal) throw new InputError(refusal);
        return (
          file &&
          withCopy(place, file, async (path, sha256) =>
            sha256 === row.sha256 ? take(performing, source, file, path, choices) : undefined,
          )
        );
      }).catch((error: unknown) => {
        throw new InputError(problemOfSource(error));
      });
      if (!outcome)
        throw new InputError(
          'The source no longer has the file as it was. If it has changed, it is taken anew. Otherwise skip it',
        );
      if (outcome.status !== 'taken') throw new InputError(outcome.detail);
      return end(performing, row, 'taken', outcome.detail);
    });
  },
  http: 'POST /source-files/{id}/finish',
  cli: {
    command: 'sources finish <id>',
    examples: ['gdn sources finish 7 --replaces 3', 'gdn sources finish 8 --layout green-dot'],
    flags: {
      ...fileFlags([...new Set([...SETTLEMENT_COLUMNS, ...CORE_COLUMNS, ...STATEMENT_COLUMNS])]),
      replaces: REPLACES_FLAG,
    },
    say: ({ detail }) => detail,
  },
});

export const skipSourceFile = operation({
  name: 'source_file.skip',
  summary: 'Leave a file that waits unread. It is taken again only if it changes',
  permission: 'finance',
  schema: z.strictObject({ file_id, note }),
  output: FINISHED,
  async run(given, performing) {
    const file = await waitingFile(performing.store.database, given.file_id);
    return end(performing, file, 'skipped', `${performing.act().actor}: ${withoutNumbers(given.note)}`);
  },
  http: 'POST /source-files/{id}/skip',
  cli: {
    command: 'sources skip <id>',
    examples: ['gdn sources skip 7 --note "A test file"'],
    say: ({ id }) => `Skipped file ${id}`,
  },
});
