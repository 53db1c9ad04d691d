import { Router } from 'express';
import { isoOf } from '../../ledger/calendar';
import type { Operation } from '../../operations/declare';
import { allLayouts } from '../../operations/queries';
import type { ReportRow } from '../../reports/report';
import { Page } from '../../surfaces/console/page';
import { Empty, Link, Panel, TaskLink } from '../../surfaces/console/parts';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { Table } from '../../surfaces/console/table';
import { task } from '../../surfaces/console/task';
import { finishSourceFile, skipSourceFile } from './file-operations';
import { removeLayout } from './layout-operations';
import { allSources } from './queries';
import { addSource, removeSource } from './source-operations';

const waiting = ({ id, status }: ReportRow) => status === 'waiting' && { file_id: String(id) };
const toFiles = () => '/reports/source-files?status=waiting';
const toSources = () => '/sources';

export const tasks = [
  task(addSource, {
    title: 'Add a source',
    lead: 'Has the service take each new file of a folder or an SFTP address. In a pattern, * stands for any text and {YYYYMMDD} for the date.',
    button: 'Add source',
    fields: [
      'name',
      'kind',
      'url',
      'pattern',
      'layout',
      'payer',
      'program',
      'since',
      'days_back',
      'due_days',
      'host_key',
      'private_key',
    ],
    differences: {
      url: { label: 'Folder or SFTP address' },
      payer: { label: "For a bank: Green Dot's name" },
      host_key: { label: "For SFTP: the server's key" },
      private_key: { label: 'For SFTP: our private key', type: 'textarea' },
    },
    done: ({ name }) => `The source ${name} is added. Its files are taken within a minute.`,
    back: toSources,
    section: 'sources',
  }),
  task(removeSource, {
    title: 'Remove a source',
    lead: 'No more of its files are taken. What it has given stays.',
    button: 'Remove source',
    about: ['name'],
    fields: [],
    done: () => 'The source is removed.',
    back: toSources,
    section: 'sources',
  }),
  task(removeLayout, {
    title: 'Remove a layout',
    lead: 'Files that it has read stay as they are.',
    button: 'Remove layout',
    about: ['name'],
    fields: [],
    confirm: 'No file needs it any more',
    done: () => 'The layout is removed.',
    back: toSources,
    section: 'sources',
  }),
  task(finishSourceFile, {
    title: 'Finish a file that waits',
    lead: 'Fetches the file again, and reads it with the choices that its reason asks for.',
    button: 'Read the file',
    about: ['file_id'],
    fields: ['date', 'replaces', 'layout', 'sheet', 'encoding', 'date_order', 'uneven_rows'],
    differences: {
      replaces: { label: 'Files that it corrects, or "none"' },
      layout: { label: 'Saved layout' },
    },
    done: ({ detail }) => `${detail}.`,
    back: toFiles,
    inRows: { report: 'source-files', label: 'Finish', query: waiting },
  }),
  task(skipSourceFile, {
    title: 'Skip a file that waits',
    lead: 'It is taken again only if it changes.',
    button: 'Skip the file',
    about: ['file_id'],
    fields: ['note'],
    confirm: 'Leave it unread',
    done: () => 'The file is skipped.',
    back: toFiles,
    inRows: { report: 'source-files', label: 'Skip', query: waiting },
  }),
];

export function routes({ context, view }: ConsoleContext): Router {
  const { knex } = context.store.database;
  const removing =
    (operation: Pick<Operation, 'name' | 'permission'>) =>
    ({ name }: ReportRow) => (
      <TaskLink operation={operation} about={{ name: String(name) }}>
        Remove
      </TaskLink>
    );

  async function sourcesPage() {
    const sources = (await allSources(knex)).map(({ name, kind, url, pattern, problem, looked_at }) => ({
      name,
      kind,
      url,
      pattern,
      problem,
      looked_at: isoOf(looked_at),
    }));
    const layouts = (await allLayouts(knex)).map(({ name, saved_at, saved_by }) => ({
      name,
      saved_at,
      saved_by,
    }));
    const actions = [
      <TaskLink operation={addSource}>Add a source</TaskLink>,
      <Link class="button" to="/reports/source-files">
        Fetched files
      </Link>,
    ];
    return (
      <Page title="Sources" section="sources" actions={actions}>
        <Panel title="Where files come from">
          <Table columns={Object.keys(sources[0] ?? {})} rows={sources} actions={removing(removeSource)}>
            <Empty title="No sources">With one, files are read as they arrive.</Empty>
          </Table>
        </Panel>
        <Panel title="Saved layouts">
          <Table columns={Object.keys(layouts[0] ?? {})} rows={layouts} actions={removing(removeLayout)}>
            <Empty title="No layouts">When you load a file, you can save what its columns are.</Empty>
          </Table>
        </Panel>
      </Page>
    );
  }

  return Router().get('/sources', view(sourcesPage));
}
