import { isUtf8 } from 'node:buffer';
import { json, type Request, type RequestHandler, Router } from 'express';
import { isShared, type Known } from '../../features/people/access';
import { Forbidden } from '../../operations/action';
import { AwaitingApproval } from '../../operations/approvals';
import { declared, FileReply, type Operation } from '../../operations/declare';
import { opensToReading, type Principal } from '../../operations/principal';
import { bearerOf } from '../../platform/keys/tokens';
import { plainText } from '../../platform/schemas';
import { allReports } from '../../reports/find-report';
import type { PartnerContext } from './context';
import { openApiDocument } from './openapi';
import { operationRoutes } from './operation-routes';
import { notFound, Problem } from './problem';
import { reportRoutes } from './report-routes';
import type { Route } from './route';
import { withUpload } from './upload';

const HEADER_TEXT = plainText(255);

const callers = new WeakMap<Request, Known>();

function authenticate({ access }: PartnerContext): RequestHandler {
  return async (request, _response, next) => {
    const token = bearerOf(request);
    const caller = token === undefined ? 'wrong' : await access.byToken(request, token);
    if (caller === 'slow_down')
      throw new Problem(429, 'slow_down', 'Too many wrong tokens have come from this address');
    if (caller === 'wrong')
      throw new Problem(401, 'unauthorized', 'Send a token as: Authorization: Bearer TOKEN');
    callers.set(request, caller);
    next();
  };
}

function refuseReader(request: Request): void {
  if ((callers.get(request)?.permissions ?? []).every((each) => each === 'read' || each === 'audit'))
    throw new Problem(403, 'read_only', 'This token only reads');
}

/** `perform` checks an action's permission. This refuses what it can before the body is read. */
function authorize({ method, onlyReads, permission }: Route): RequestHandler {
  const needed = permission ?? (method === 'get' || onlyReads ? 'read' : undefined);
  return (request, _response, next) => {
    const permissions = callers.get(request)?.permissions ?? [];
    if (needed !== 'read' && method !== 'get') refuseReader(request);
    if (needed && !(method === 'get' ? opensToReading(permissions, needed) : permissions.includes(needed)))
      throw new Forbidden(needed);
    next();
  };
}

/** A shared token has no name of its own, so the audit calls it `api`. */
function principalOf(request: Request): Principal {
  const caller = callers.get(request) ?? { id: '', name: '', permissions: [] };
  const claim = request.get('X-Actor') === undefined ? undefined : actorOf(request);
  return { ...caller, claim, name: isShared(caller) ? 'api' : caller.name };
}

function checkedHeader(name: string, value: string | undefined): string {
  const { data, error } = HEADER_TEXT.safeParse(value);
  if (error) throw new Problem(400, 'bad_header', `The ${name} header ${error.issues[0]?.message}`);
  return data;
}

/** Node reads a header as Latin-1, and most clients write it in UTF-8. */
function actorOf(request: Request): string {
  const bytes = Buffer.from(request.get('X-Actor') ?? '', 'latin1');
  return checkedHeader('X-Actor', bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1'));
}

/** A list is recorded by its filter, and the event feed not at all. */
const isList = ({ query }: Route) => query !== undefined && 'after' in query.shape;

/** The accounts that an answer shows. */
function accountsIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null || value instanceof FileReply) return [];
  return Object.entries(value).flatMap(([name, each]) =>
    name === 'account_reference' && typeof each === 'string' ? each : accountsIn(each),
  );
}

function handlerOf(route: Route, context: PartnerContext): RequestHandler {
  return async (request, response) => {
    const principal = principalOf(request);
    const run = (path: string) =>
      route.run(
        {
          params: request.params,
          query: request.query,
          body: (request.body as unknown) ?? {},
          path,
          may: (permission) => opensToReading(principal.permissions, permission),
          principal,
          perform: (action) => context.perform(principal, action),
          idempotencyKey: route.needsIdempotencyKey
            ? checkedHeader('Idempotency-Key', request.get('Idempotency-Key'))
            : '',
          created: () => void response.status(201),
        },
        context,
      );
    try {
      const reply = await (route.takesFile ? withUpload(request, run) : run(''));
      if (!isList(route))
        await context.accessLog.look(
          principal,
          route.id === 'searchDeposits' ? 'search' : 'view',
          route.path,
          accountsIn(reply),
        );
      if (reply instanceof FileReply) response.type(reply.type).send(reply.bytes);
      else response.json(reply);
    } catch (error) {
      if (!(error instanceof AwaitingApproval)) throw error;
      const { id, status, amount_cents, expires_at } = error.approval;
      response.status(202).json({ approval_id: id, status, amount_cents, expires_at });
    }
  };
}

export const routesOf = (features: PartnerContext['features']): Route[] => [
  ...reportRoutes(allReports(features)),
  ...operationRoutes(declared<Operation>(features, 'operation')),
];

export function apiRouter(context: PartnerContext): Router {
  const router = Router();
  const routes = routesOf(context.features);
  let document: object | undefined;
  // It describes the open-source API and holds no data, so a client generator needs no token.
  router.get(
    '/openapi.json',
    (_request, response) => void response.json((document ??= openApiDocument(routes, context.features))),
  );
  router.use(authenticate(context));
  // curl sends a form's content type unless it is told otherwise.
  const readJson = json({ type: () => true, limit: '64kb', inflate: false });

  const pathOf = (route: Route) => route.path.replace(/\{(\w+)\}/g, ':$1');
  for (const route of routes)
    router[route.method](
      pathOf(route),
      authorize(route),
      route.takesFile ? [] : readJson,
      handlerOf(route, context),
    );
  // A token that only reads is refused any other method, whether or not there is such a route.
  router.use((request, _response, next) => {
    if (!['GET', 'HEAD'].includes(request.method)) refuseReader(request);
    next();
  });
  for (const path of new Set(routes.map(pathOf))) {
    const allowed = routes
      .filter((route) => pathOf(route) === path)
      .map((route) => route.method.toUpperCase())
      .join(', ');
    router.all(path, (_request, response) => {
      response.set('Allow', allowed);
      throw new Problem(405, 'method_not_allowed', `This route takes ${allowed}`);
    });
  }
  return router.use(() => {
    throw notFound('route; /v1/openapi.json lists them');
  });
}
