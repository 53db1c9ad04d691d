/** The console: read-only, rendered on the server, with no script and nothing from outside. */
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type NextFunction, type Request, type Response, Router, static as staticFiles } from 'express';
import { z } from 'zod';
import { CURSOR } from '../../finance/report-page';
import { REPORT_FILTER } from '../../finance/report-query';
import { reportNamed } from '../../finance/reports';
import { reportSheet } from '../../finance/sheet';
import { writeSheet } from '../../finance/write-sheet';
import { codeOf } from '../../support/errors';
import { validated } from '../../support/invalid-fields';
import { packagePath } from '../../support/package-path';
import { plainText } from '../../support/schemas';
import type { Office } from '../office';
import { notFound, Problem, problemOf } from '../problem';
import { html } from './html';
import { empty, link, page, type Site } from './layout';
import { overviewPage } from './overview-page';
import { reportIndexPage, reportViewPage } from './report-pages';
import { searchPage } from './search-page';
import { sessionRouter } from './session';

const SEARCH = z.object({ q: plainText(100) });
const REPORT_QUERY = REPORT_FILTER.extend({ after: CURSOR.optional() });

/** Each download keeps one of the four read connections for as long as its reader takes. */
const MAX_DOWNLOADS = 2;
const STALLED_DOWNLOAD_MS = 60_000;

export function consoleRouter(office: Office): Router {
  const siteOf = (request: Request): Site => ({ base: request.baseUrl, timeZone: office.timeZone });
  const search = async (request: Request, response: Response) => {
    const { q } = validated(SEARCH, request.method === 'POST' ? request.body : request.query);
    response.send((await searchPage(siteOf(request), office, q)).markup);
  };
  let downloads = 0;

  return Router()
    .use('/assets', staticFiles(packagePath('assets'), { index: false, redirect: false }))
    .use(sessionRouter(office, siteOf))
    .get(
      '/',
      async (request, response) => void response.send((await overviewPage(siteOf(request), office)).markup),
    )
    .get('/search', search)
    .post('/search', search)
    .get('/reports', (request, response) => void response.send(reportIndexPage(siteOf(request)).markup))
    .get('/reports/:file', async (request, response) => {
      const { file } = request.params;
      const name = reportNamed(file.replace(/\.csv$/, ''));
      if (!name) throw notFound('report');
      // A form sends its empty fields too.
      const { after, ...filter } = validated(
        REPORT_QUERY,
        Object.fromEntries(Object.entries(request.query).filter(([, value]) => value !== '')),
      );
      if (!file.endsWith('.csv'))
        return void response.send(
          (await reportViewPage(siteOf(request), office, name, filter, after)).markup,
        );

      const sheet = await reportSheet(office.store.database, office.calendar, name, filter);
      if (downloads >= MAX_DOWNLOADS)
        throw new Problem(503, 'busy', 'Other downloads are running. Try again shortly, or use gdn report');
      downloads++;
      response
        .attachment(`${[name, filter.from, filter.to ?? filter.as_of].filter(Boolean).join('_')}.csv`)
        .setTimeout(STALLED_DOWNLOAD_MS);
      await pipeline(Readable.from(writeSheet(sheet, 'csv'), { highWaterMark: 1 }), response)
        .catch((error: unknown) => codeOf(error) === 'ERR_STREAM_PREMATURE_CLOSE' || office.onError(error))
        .finally(() => downloads--);
    })
    .use(() => {
      throw notFound('page');
    })
    .use((error: unknown, request: Request, response: Response, next: NextFunction) => {
      if (response.headersSent) return next(error);
      const site = siteOf(request);
      const { status, message } = problemOf(error, office.onError);
      const title = status === 404 ? 'Not found' : 'That did not work';
      const content = html`<section class="panel">${empty(title, html`${message}. <a href="${link(site, '/')}">Back to the overview</a>`)}</section>`;
      response.status(status).send(page(site, title, null, content).markup);
    });
}
