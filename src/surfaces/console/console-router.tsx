/** The console: rendered on the server, with no script and nothing from outside. */
import { type NextFunction, type Request, type Response, Router, static as staticFiles } from 'express';
import { declared, type Pages, type Tab } from '../../operations/declare';
import { packagePath } from '../../platform/package-path';
import { joinWorded, worded } from '../../platform/wording';
import type { PartnerContext } from '../http/context';
import { notFound, problemOf } from '../http/problem';
import { NEXT, pageOfForm } from './carried';
import { Page } from './page';
import { Link } from './parts';
import { labelOf, sentence } from './plain-words';
import { reportRoutes } from './report-routes';
import { sessionRouter } from './session';
import { shower } from './show';
import { type Site, visitors } from './site';
import { type ConsoleContext, submitter } from './submit';
import type { Task } from './task';
import { taskRoutes } from './task-routes';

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

async function loadRoutes(all: Pages[], given: ConsoleContext): Promise<Router> {
  const modules = (await Promise.all(all.map((each) => each.load()))) as PagesModule[];
  const routers = (arePublic: boolean) =>
    modules
      .filter(({ isPublic = false }) => isPublic === arePublic)
      .flatMap(({ routes }) => routes?.(given) ?? []);
  const tasks = modules.flatMap((each) => each.tasks ?? []);
  return Router().use(
    routers(true),
    sessionRouter(given),
    routers(false),
    taskRoutes(tasks, given),
    reportRoutes(tasks, given),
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
  const showing = shower(context, siteOf);
  let routes: Promise<Router> | undefined;
  return Router()
    .use('/assets', staticFiles(packagePath('assets'), { index: false, redirect: false }))
    .use(async (request, response, next) => {
      routes ??= loadRoutes(pages, {
        context,
        siteOf,
        ...showing,
        submit: submitter(context, siteOf, showing),
      });
      (await routes)(request, response, next);
    })
    .use(() => {
      throw notFound('page');
    })
    .use(async (error: unknown, _request: Request, response: Response, next: NextFunction) => {
      if (response.headersSent) return next(error);
      const { status, text, errors = [] } = problemOf(error, context.onError);
      const causes = errors.map(({ field, problem }) => worded`${labelOf(field)} ${problem}`);
      await showing.show(
        response.status(status),
        <Page
          title={status === 404 ? 'Not found' : 'That did not work'}
          lead={sentence(causes.length > 0 ? joinWorded(causes, '. ') : text)}
        >
          <Link class="button" to="/">
            Back to the overview
          </Link>
        </Page>,
      );
    });
}
