import { type Request, Router } from 'express';
import { formatDollars } from '../../ledger/money';
import { withoutNumbers } from '../../platform/keys/redact';
import { count } from '../../platform/text';
import { reportPage } from '../../reports/report-page';
import { choiceIn, fileStep, readingOf, saveChoice } from '../../surfaces/console/file-step';
import { type Attempt, button, facts, form, notice, type Values } from '../../surfaces/console/form';
import { type Html, html } from '../../surfaces/console/html';
import { empty, link, page, panel, type Site } from '../../surfaces/console/layout';
import { formFor } from '../../surfaces/console/operation-form';
import { MAX_FILE_MIB, readUpload, withFileOf } from '../../surfaces/console/read-upload';
import { allow, type ConsoleContext, type Submission } from '../../surfaces/console/submit';
import { table } from '../../surfaces/console/table';
import type { ActionOf, ActionResult } from '../actions';
import { reconcileFile } from './operations';
import { SETTLEMENT_COLUMNS } from './settlement-file';
import { settlementFilesReport } from './settlement-files-report';

const LATEST_FILES = 10;
const DONE = {
  recorded: 'The file is recorded. Any difference is now an exception.',
  repeat: 'That file was on record already.',
};
const UPLOAD = formFor(reconcileFile, ['date', 'program', 'replaces'], ['name']);
const SCOPE = UPLOAD.fields({
  date: { label: 'Business date' },
  replaces: { label: 'Files that it corrects, or "none"' },
});
const FINDINGS = 'kind confirmation_id source_reference ours_usd theirs_usd difference_usd detail'.split(' ');

function findingsPage(site: Site, values: Values, found: ActionResult<'settlement.reconcile'>): Html {
  const { summary, findings } = found;
  const { sealed, name = '', date, program, replaces } = values;
  const recording = form(site, {
    id: 'record',
    path: '/settlements/record',
    multipart: true,
    hidden: { sealed, name, date, program, replaces, ...choiceIn(values) },
    buttons: html`${button('Record this file')}<button formaction="${link(site, '/settlements/columns')}">Choose columns</button><a class="button" href="${link(site, '/settlements')}">Cancel</a>`,
  });
  const standing =
    summary.file_id === null
      ? 'Nothing is recorded yet.'
      : `This file is on record already, as number ${summary.file_id}.`;
  const figures = facts([
    ['Dates', summary.dates.join(', ') || 'None'],
    ['Rows', `${count(summary.rows, 'row')}, ${summary.agreed.toLocaleString('en-US')} agreed`],
    ["The file's total", formatDollars(summary.file_cents)],
    ['Fees', formatDollars(summary.fee_cents)],
    ['Our books', formatDollars(summary.ledger_cents)],
    ['Timing', formatDollars(summary.timing_cents)],
    ['Difference', formatDollars(summary.difference_cents)],
    ['Exceptions that it closes', summary.cleared_count],
    ['Files that it replaces', summary.replaces.join(', ')],
    ['Columns not read', summary.unread_columns.join(', ')],
  ]);
  return page(
    site,
    'Findings',
    'settlements',
    html`<h1>Findings</h1><p class="notice pending" role="status">${standing}</p>
${panel(withoutNumbers(name), html`${figures}${summary.warnings.map((warning) => html`<p class="inset">${warning}</p>`)}${recording}`)}
${panel(
  count(summary.finding_count, 'finding'),
  findings.length > 0
    ? table(site, FINDINGS, findings)
    : empty('No differences', 'The file agrees with our books.'),
  findings.length < summary.finding_count && html`<span>The first ${findings.length}</span>`,
)}`,
  );
}

export function routes({ context, siteOf, submit }: ConsoleContext): Router {
  const { database, vault } = context.store;

  async function uploadPage(
    site: Site,
    done: unknown,
    attempt?: Attempt,
    values = attempt?.values ?? {},
  ): Promise<Html> {
    const paging = { limit: LATEST_FILES, newestFirst: true };
    const files = await reportPage(database, context, settlementFilesReport, {}, paging);
    const { sealed, name = '' } = values;
    const file = await fileStep(site, database, vault, SETTLEMENT_COLUMNS, values);
    const upload = form(
      site,
      {
        id: 'upload',
        path: '/settlements',
        multipart: true,
        hidden: file.hidden,
        fields: [...file.fields, ...SCOPE].map((field) => ({ ...field, value: values[field.name] })),
        buttons: button('See findings'),
      },
      attempt && { ...attempt, values: { ...attempt.values, form: 'upload' } },
    );
    const advice = sealed
      ? `${withoutNumbers(name)} is used again, unless you choose another file.`
      : `You see its findings before anything is recorded. It may have up to ${MAX_FILE_MIB} MiB.`;
    return page(
      site,
      'Settlement files',
      'settlements',
      html`<h1>Settlement files</h1>${notice(DONE, done)}${file.firstRows}
${panel('Upload a file', html`<p class="inset">${advice}</p>${upload}`, html`<a href="${link(site, '/core')}">Tie out your core</a>`)}
${panel(
  'Latest files',
  files.data.length > 0
    ? table(site, settlementFilesReport.console?.columns ?? [], files.data)
    : empty('No files yet', 'Each file that you record appears here.'),
  html`<a href="${link(site, '/reports/settlement-files')}">All files</a>`,
)}`,
    );
  }

  const reconcile = (
    { values, perform }: Submission<ActionOf<'settlement.reconcile'>, ActionResult<'settlement.reconcile'>>,
    dryRun: boolean,
  ) =>
    withFileOf(values, vault, async (path) =>
      perform({ path, dry_run: dryRun, ...(await readingOf(path, values)) }),
    );
  const withFile = {
    form: UPLOAD,
    read: (request: Request) => readUpload(request, vault),
    again: (site: Site, attempt: Attempt) => uploadPage(site, null, attempt),
  } as const;

  return Router()
    .get('/settlements', async (request, response) => {
      allow(siteOf(request), 'finance');
      response.send((await uploadPage(siteOf(request), request.query.done)).markup);
    })
    .post(
      '/settlements',
      submit({
        ...withFile,
        act: async (given) => findingsPage(given.site, given.values, await reconcile(given, true)),
      }),
    )
    .post(
      '/settlements/columns',
      submit({ ...withFile, act: ({ site, values }) => uploadPage(site, null, undefined, values) }),
    )
    .post(
      '/settlements/record',
      submit({
        ...withFile,
        async act(given) {
          const { summary } = await reconcile(given, false);
          await saveChoice(context, given.site, given.values);
          return `/settlements?done=${summary.recorded ? 'recorded' : 'repeat'}`;
        },
      }),
    );
}
