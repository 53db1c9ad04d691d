import { type Request, Router } from 'express';
import { addDays } from '../../ledger/calendar';
import { reportPage } from '../../reports/report-page';
import { type Attempt, button, facts, form, notice } from '../../surfaces/console/form';
import { Html, html } from '../../surfaces/console/html';
import { empty, page, panel, type Site } from '../../surfaces/console/layout';
import { formFor } from '../../surfaces/console/operation-form';
import { readUpload, withFileOf } from '../../surfaces/console/read-upload';
import { allow, type ConsoleContext } from '../../surfaces/console/submit';
import { table } from '../../surfaces/console/table';
import { reconcileCore } from './operations';
import { coreFilesReport } from './postings-report';
import { untiedDates } from './untied-dates';

const UPLOAD = formFor(reconcileCore, ['date'], ['name']);
const DONE = {
  agreed: 'The file is recorded, and agrees with our postings.',
  differs: 'The file is recorded. Its differences are among the open exceptions.',
};

export function routes({ context, siteOf, submit }: ConsoleContext): Router {
  const { database, vault } = context.store;

  async function tieOutPage(site: Site, done: unknown, attempt?: Attempt): Promise<Html> {
    const { calendar, clock } = context;
    const files = await reportPage(database, context, coreFilesReport, {}, { limit: 10, newestFirst: true });
    const untied = await untiedDates(database.knex, calendar, {
      after: undefined,
      through: addDays(calendar.dateOf(clock()), -1),
    });
    const fields = [
      { name: 'file', label: 'File', type: 'file' as const },
      ...UPLOAD.fields({ date: { label: 'Business date', value: untied?.[0] } }),
    ];
    const upload = form(
      site,
      { id: 'upload', path: '/core', multipart: true, fields, buttons: button('Tie out') },
      attempt,
    );
    return page(
      site,
      'Tie-out',
      'settlements',
      html`<h1>Tie out your core</h1>${notice(DONE, done)}
${panel("Upload the core's postings", html`${facts([['Dates without a file', untied?.slice(0, 10).join(', ') ?? '']])}${upload}`)}
${panel('Latest files', files.data.length > 0 ? table(site, coreFilesReport.brief, files.data) : empty('No files yet', 'Once you give one, the overview asks for each date.'))}`,
    );
  }

  return Router()
    .get('/core', async (request, response) => {
      allow(siteOf(request), 'finance');
      response.send((await tieOutPage(siteOf(request), request.query.done)).markup);
    })
    .post(
      '/core',
      submit({
        form: UPLOAD,
        read: (request: Request) => readUpload(request, vault),
        async act({ values, perform }) {
          const { summary } = await withFileOf(values, vault, (path) => perform({ path }));
          return `/core?done=${summary.open_count > 0 ? 'differs' : 'agreed'}`;
        },
        again: (site, attempt) => tieOutPage(site, null, attempt),
      }),
    );
}
