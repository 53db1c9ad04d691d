/** The console: rendered on the server, with no script and nothing from outside. */
import { type NextFunction, type Request, type Response, Router, static as staticFiles } from 'express';
import { packagePath } from '../../platform/package-path';
import type { PartnerContext } from '../http/context';
import { notFound, problemOf } from '../http/problem';
import { accountStatusRoutes } from './account-status-routes';
import { alertRoutes } from './alert-routes';
import { approvalRoutes } from './approval-routes';
import { barcodeRoutes } from './barcode-panel';
import { closingRoutes } from './closing-routes';
import { exceptionRoutes } from './exception-routes';
import { html } from './html';
import { empty, link, page, type Site } from './layout';
import { lookupRoutes } from './lookup-routes';
import { overviewPage } from './overview-page';
import { peopleRoutes } from './people-routes';
import { remittanceRoutes } from './remittance-routes';
import { reportRoutes } from './report-routes';
import { sessionRouter } from './session';
import { settlementRoutes } from './settlement-routes';
import { submitter } from './submit';
import { visitors } from './visitor';

export function consoleRouter(context: PartnerContext): Router {
  const siteOf = (request: Request): Site => ({
    base: request.baseUrl,
    timeZone: context.calendar.zone,
    visitor: visitors.get(request),
  });
  const desk = { context, siteOf, submit: submitter(context, siteOf) };
  return Router()
    .use('/assets', staticFiles(packagePath('assets'), { index: false, redirect: false }))
    .use(sessionRouter(context, siteOf))
    .get(
      '/',
      async (request, response) => void response.send((await overviewPage(siteOf(request), context)).markup),
    )
    .use(lookupRoutes(context, siteOf), reportRoutes(context, siteOf))
    .use(exceptionRoutes(desk), settlementRoutes(desk), remittanceRoutes(desk), closingRoutes(desk))
    .use(
      approvalRoutes(desk),
      peopleRoutes(desk),
      accountStatusRoutes(desk),
      barcodeRoutes(desk),
      alertRoutes(desk),
    )
    .use(() => {
      throw notFound('page');
    })
    .use((error: unknown, request: Request, response: Response, next: NextFunction) => {
      if (response.headersSent) return next(error);
      const site = siteOf(request);
      const { status, message } = problemOf(error, context.onError);
      const title = status === 404 ? 'Not found' : 'That did not work';
      const content = html`<h1>${title}</h1><section class="panel">${empty(`Error ${status}`, html`${message}. <a href="${link(site, '/')}">Back to the overview</a>`)}</section>`;
      response.status(status).send(page(site, title, null, content).markup);
    });
}
