import type { Knex } from 'knex';
import { z } from 'zod';
import { commandGroup, operation } from '../../operations/declare';
import { shortName } from '../../operations/fields';
import { layoutIn } from '../../operations/files';
import { allLayouts, type SavedLayout } from '../../operations/queries';
import { InputError, NotFound } from '../../platform/errors';
import { LAYOUT } from '../../platform/files/layout';
import { auditedWrite } from '../../store/audited-write';
import { allSources, deleteLayout, lockSources, putLayout } from './queries';

const VIEW = z.object({
  name: z.string(),
  layout: z.record(z.string(), z.unknown()),
  saved_at: z.iso.datetime(),
  saved_by: z.string(),
});
const NAMED = z.strictObject({ name: shortName });

async function existing(knex: Knex, name: string): Promise<SavedLayout> {
  const found = (await allLayouts(knex)).find((each) => each.name === name);
  if (!found) throw new NotFound('There is no such layout');
  return found;
}

export const layoutCommands = commandGroup('layouts', 'Keep layouts by name, for every reader of files');

export const saveLayout = operation({
  name: 'layout.save',
  summary: 'Keep a layout under a name. A file with exactly its headings is then read by it unasked',
  permission: 'finance',
  schema: NAMED.extend({ layout: LAYOUT }),
  output: VIEW,
  run: ({ name, layout }, { store, act }) =>
    auditedWrite(store.database, act(), async (transaction, record) => {
      await lockSources(transaction);
      const { at, actor } = act();
      const before = (await allLayouts(transaction.knex)).find((each) => each.name === name);
      await putLayout(transaction.knex, {
        name,
        layout: JSON.stringify(layout),
        saved_at: at,
        saved_by: actor,
      });
      record({
        action: 'layout.save',
        subject: name,
        detail: {},
        before: before?.layout ?? null,
        after: layout,
      });
      return existing(transaction.knex, name);
    }),
  http: 'PUT /layouts/{name}',
  cli: {
    command: 'layouts save <name> <layout>',
    examples: ['gdn layouts save green-dot layout.json'],
    flags: { layout: { load: layoutIn } },
    say: ({ name }) => `Saved the layout ${name}`,
  },
});

export const listLayouts = operation({
  name: 'layouts.list',
  summary: 'List the saved layouts',
  permission: 'read',
  schema: z.strictObject({}),
  output: z.object({ data: z.array(VIEW) }),
  run: async (_, { store }) => ({ data: await allLayouts(store.database.knex) }),
  http: 'GET /layouts',
  cli: { command: 'layouts list', json: ({ data }) => data, columns: ['name', 'saved_at', 'saved_by'] },
});

export const getLayout = operation({
  name: 'layout.get',
  summary: 'Show a saved layout',
  permission: 'read',
  schema: NAMED,
  output: VIEW,
  run: ({ name }, { store }) => existing(store.database.knex, name),
  http: 'GET /layouts/{name}',
  cli: {
    command: 'layouts show <name>',
    json: ({ layout }) => layout,
    say: ({ layout }) => JSON.stringify(layout, null, 2).split('\n'),
  },
});

export const removeLayout = operation({
  name: 'layout.remove',
  summary: 'Remove a saved layout that no source uses',
  permission: 'finance',
  schema: NAMED,
  output: VIEW,
  run: ({ name }, { store, act }) =>
    auditedWrite(store.database, act(), async (transaction, record) => {
      const { knex } = transaction;
      await lockSources(transaction);
      const [found, user] = [
        await existing(knex, name),
        (await allSources(knex)).find(({ layout }) => layout === name),
      ];
      if (user) throw new InputError(`The source ${user.name} reads its files by this layout`);
      await deleteLayout(knex, name);
      record({ action: 'layout.remove', subject: name, detail: {}, before: found.layout, after: {} });
      return found;
    }),
  http: 'DELETE /layouts/{name}',
  cli: { command: 'layouts remove <name>', say: ({ name }) => `Removed the layout ${name}` },
});
