/** The console: rendered on the server, with no script and nothing from outside. */
import {
  type NextFunction,
  type Request,
  type RequestHandler,
  type Response,
  Router,
  static as staticFiles,
} from 'express';
import { declared, type Pages, type Tab } from '../../operations/declare';
import { withoutNumbers } from '../../platform/keys/redact';
import { packagePath } from '../../platform/package-path';
import type { PartnerContext } from '../http/context';
import { notFound, problemOf } from '../http/problem';
import { NEXT, pageOfForm } from './carried';
import { html } from './html';
import { empty, link, page, type Site } from './layout';
import { reportRoutes } from './report-routes';
import { sessionRouter } from './session';
import { type ConsoleContext, submitter } from './submit';
import type { Task } from './task';
import { taskRoutes } from './task-routes';
import { visitors } from './visitor';

/** What a feature's `pages` loads. */
export interface PagesModule {
  routes?: (context: ConsoleContext) => Router;
  tasks?: Task[];
  /** They are reached without signing in. */
  isPublic?: boolean;
}

const REPORTS_TAB: Tab = {
  name: 'reports',
  label: 'Reports',
  path: '/reports',
  permission: 'read',
  place: 80,
};

const TOOLS_TAB: Tab = { name: 'tools', label: 'Tools', path: '/tools', permission: 'read', place: 85 };

/** A page that shows an account links to it. A report and a search record their own looks. */
function recordingLooks({ accessLog }: PartnerContext): RequestHandler {
  return (request, response, next) => {
    const { path } = request;
    if (/^\/(reports|search|accounts|resume-search)\b/.test(path)) return next();
    const send = response.send.bind(response);
    response.send = (body: unknown) => {
      response.send = send;
      const links = typeof body === 'string' ? [...body.matchAll(/href="[^"]*\/accounts\/([^"/#]+)"/g)] : [];
      const accounts = links.map(([, reference = '']) =>
        decodeURIComponent(reference.replaceAll('&#39;', "'")),
      );
      accessLog
        .look(visitors.get(request)?.principal, 'view', withoutNumbers(path), accounts)
        .then(() => send(body))
        .catch(next);
      return response;
    };
    next();
  };
}

async function loadRoutes(all: Pages[], given: ConsoleContext): Promise<Router> {
  const { context, siteOf } = given;
  const modules = (await Promise.all(all.map((each) => each.load()))) as PagesModule[];
  const routers = (arePublic: boolean) =>
    modules
      .filter(({ isPublic = false }) => isPublic === arePublic)
      .flatMap(({ routes }) => routes?.(given) ?? []);
  const tasks = modules.flatMap((each) => each.tasks ?? []);
  return Router().use(
    routers(true),
    sessionRouter(context, siteOf),
    recordingLooks(context),
    routers(false),
    taskRoutes(tasks, given),
    reportRoutes(context, siteOf, tasks),
  );
}

export function consoleRouter(context: PartnerContext): Router {
  const pages = declared<Pages>(context.features, 'pages');
  const tabs = [REPORTS_TAB, TOOLS_TAB, ...pages.flatMap((each) => each.tabs)].sort(
    (a, b) => a.place - b.place,
  );
  const siteOf = (request: Request): Site => ({
    base: request.baseUrl,
    timeZone: context.calendar.zone,
    today: context.calendar.dateOf(context.clock()),
    here:
      request.method === 'GET'
        ? NEXT.parse(request.originalUrl.slice(request.baseUrl.length))
        : pageOfForm(request),
    tabs,
    visitor: visitors.get(request),
  });
  let routes: Promise<Router> | undefined;
  return Router()
    .use('/assets', staticFiles(packagePath('assets'), { index: false, redirect: false }))
    .use(async (request, response, next) => {
      routes ??= loadRoutes(pages, { context, siteOf, submit: submitter(context, siteOf) });
      (await routes)(request, response, next);
    })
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
