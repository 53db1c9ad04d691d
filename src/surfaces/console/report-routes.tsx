import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Response, Router } from 'express';
import { DateTime } from 'luxon';
import { Forbidden } from '../../operations/action';
import { codeOf } from '../../platform/errors';
import { BadCell, readMoney } from '../../platform/files/cells';
import { InvalidFields, validated } from '../../platform/invalid-fields';
import { oneOf } from '../../platform/schemas';
import { REPORT_FILTER, type ReportFilter } from '../../reports/filters';
import { allReports, findReport } from '../../reports/find-report';
import type { Cell, Reader, Report, ReportRow } from '../../reports/report';
import { CURSOR } from '../../reports/report-page';
import { reportSheet, type Sheet } from '../../reports/sheet';
import { writeSheet } from '../../reports/write-sheet';
import { notFound, Problem } from '../http/problem';
import { ReportFrame } from './report-frame';
import { reportIndexPage, reportViewPage } from './report-pages';
import { maySee } from './site';
import type { ConsoleContext } from './submit';
import type { Task } from './task';

const REPORT_QUERY = REPORT_FILTER.extend({
  after: CURSOR.optional(),
  before: CURSOR.optional(),
  total: oneOf(['all']).optional(),
});

/** A download, and a total of all rows, each read the whole report. */
const MAX_READINGS = 2;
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

/** The same instants as the screen shows, each with its offset from UTC. */
async function* inZone(pages: Sheet['pages'], zone: string): AsyncGenerator<ReportRow[]> {
  const local = (column: string, value: Cell) =>
    column.endsWith('_at') && typeof value === 'string'
      ? DateTime.fromMillis(Date.parse(value), { zone }).toISO()
      : value;
  for await (const rows of pages)
    yield rows.map((row) =>
      Object.fromEntries(Object.entries(row).map(([column, value]) => [column, local(column, value)])),
    );
}

export function reportRoutes(tasks: Task[], { context, siteOf, show, view }: ConsoleContext): Router {
  const { database } = context.store;
  let readings = 0;

  function readingAll<T>(work: () => Promise<T>): Promise<T> {
    if (readings >= MAX_READINGS)
      throw new Problem(503, 'busy', 'Other long reports are running. Try again shortly');
    readings++;
    return work().finally(() => readings--);
  }

  async function download(response: Response, reader: Reader, report: Report, filter: ReportFilter) {
    await report.refresh?.(database, reader);
    const sheet = reportSheet(database, reader, report, filter);
    const text = writeSheet({ ...sheet, pages: inZone(sheet.pages, reader.calendar.zone) }, 'csv');
    response
      .attachment(`${[report.name, filter.from, filter.to ?? filter.as_of].filter(Boolean).join('_')}.csv`)
      .setTimeout(STALLED_DOWNLOAD_MS);
    await pipeline(Readable.from(text, { highWaterMark: 1 }), response).catch(
      (error: unknown) => codeOf(error) === 'ERR_STREAM_PREMATURE_CLOSE' || context.onError(error),
    );
  }

  return Router()
    .get(
      '/reports',
      view((site) => reportIndexPage(site, allReports(context.features))),
    )
    .get('/reports/:file', async (request, response) => {
      const { file } = request.params;
      const report = findReport(context.features, file.replace(/\.csv$/, ''));
      if (!report) throw notFound('report');
      const site = siteOf(request);
      if (!maySee(site, report.permission)) throw new Forbidden(report.permission);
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
        const { after, before, total, ...filter } = validated(REPORT_QUERY, withCents(typed));
        const isDownload = file.endsWith('.csv');
        await context.accessLog.list(site.visitor?.principal, isDownload ? 'export' : 'list', report, filter);
        if (isDownload) return await readingAll(() => download(response, reader, report, filter));
        const page = () =>
          reportViewPage(site, database, reader, report, filter, { after, before, total }, tasks);
        await show(response, await (total ? readingAll(page) : page()));
      } catch (error) {
        if (!(error instanceof InvalidFields)) throw error;
        await show(
          response.status(422),
          <ReportFrame report={report} typed={typed} problems={error.problems} />,
        );
      }
    });
}
