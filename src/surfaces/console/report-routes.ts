import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Request, type Response, Router } from 'express';
import { codeOf } from '../../platform/errors';
import { BadCell, readMoney } from '../../platform/files/cells';
import { InvalidFields, validated } from '../../platform/invalid-fields';
import { REPORT_FILTER, type ReportFilter } from '../../reports/filters';
import { allReports, findReport } from '../../reports/find-report';
import type { Reader, Report } from '../../reports/report';
import { CURSOR } from '../../reports/report-page';
import { reportSheet } from '../../reports/sheet';
import { writeSheet } from '../../reports/write-sheet';
import type { PartnerContext } from '../http/context';
import { notFound, Problem } from '../http/problem';
import { maySee, type Site } from './layout';
import { refusedFilterPage, reportIndexPage, reportViewPage } from './report-pages';
import { allowLook } from './submit';
import type { Task } from './task';

const REPORT_QUERY = REPORT_FILTER.extend({ after: CURSOR.optional(), before: CURSOR.optional() });

/** Each download reads the whole report. */
const MAX_DOWNLOADS = 2;
const STALLED_DOWNLOAD_MS = 60_000;

/** People type dollars. */
function withCents({ threshold, ...others }: Record<string, string>): object {
  try {
    return threshold === undefined ? others : { ...others, threshold_cents: readMoney(threshold) };
  } catch (error) {
    throw error instanceof BadCell
      ? new InvalidFields([{ field: 'threshold_cents', problem: error.message }])
      : error;
  }
}

export function reportRoutes(
  context: PartnerContext,
  siteOf: (request: Request) => Site,
  tasks: Task[],
): Router {
  let downloads = 0;
  const { database } = context.store;
  async function download(response: Response, reader: Reader, report: Report, filter: ReportFilter) {
    await report.refresh?.(database, reader);
    const sheet = reportSheet(database, reader, report, filter);
    if (downloads >= MAX_DOWNLOADS)
      throw new Problem(503, 'busy', 'Other downloads are running. Try again shortly, or use gdn report');
    downloads++;
    response
      .attachment(`${[report.name, filter.from, filter.to ?? filter.as_of].filter(Boolean).join('_')}.csv`)
      .setTimeout(STALLED_DOWNLOAD_MS);
    await pipeline(Readable.from(writeSheet(sheet, 'csv'), { highWaterMark: 1 }), response)
      .catch((error: unknown) => codeOf(error) === 'ERR_STREAM_PREMATURE_CLOSE' || context.onError(error))
      .finally(() => downloads--);
  }

  return Router()
    .get(
      '/reports',
      (request, response) =>
        void response.send(reportIndexPage(siteOf(request), allReports(context.features)).markup),
    )
    .get('/reports/:file', async (request, response) => {
      const { file } = request.params;
      const report = findReport(context.features, file.replace(/\.csv$/, ''));
      if (!report) throw notFound('report');
      const site = siteOf(request);
      allowLook(site, report.permission);
      const reader: Reader = {
        calendar: context.calendar,
        clock: context.clock,
        may: (each) => maySee(site, each),
      };
      // A form sends its empty fields too.
      const pairs = Object.entries(request.query).filter(([, value]) => value !== '');
      const typed = Object.fromEntries(
        pairs.map(([field, value]) => [field, typeof value === 'string' ? value : '']),
      );
      try {
        const { after, before, ...filter } = validated(REPORT_QUERY, withCents(typed));
        await context.accessLog.list(
          site.visitor?.principal,
          file.endsWith('.csv') ? 'export' : 'list',
          report,
          filter,
        );
        if (file.endsWith('.csv')) await download(response, reader, report, filter);
        else
          response.send(
            (await reportViewPage(site, database, reader, report, filter, { after, before }, tasks)).markup,
          );
      } catch (error) {
        if (!(error instanceof InvalidFields)) throw error;
        response.status(422).send(refusedFilterPage(site, report, typed, error.problems).markup);
      }
    });
}
