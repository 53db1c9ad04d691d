import { json, type Request, type RequestHandler, Router } from 'express';
import { withoutNumbers } from '../../security/redact';
import { bearerOf } from '../../security/tokens';
import { plainText } from '../../support/schemas';
import type { Office } from '../office';
import { notFound, Problem } from '../problem';
import { ACCOUNT_ROUTES } from './account-routes';
import { FINANCE_ROUTES } from './finance-routes';
import { openApiDocument } from './openapi';
import { PROGRAM_ROUTES } from './program-routes';
import type { Route } from './route';

const ROUTES = [...PROGRAM_ROUTES, ...ACCOUNT_ROUTES, ...FINANCE_ROUTES];
const HEADER_TEXT = plainText(255);

function authorize({ access }: Office): RequestHandler {
  return async (request, _response, next) => {
    const token = bearerOf(request);
    const role = token === undefined ? 'wrong' : await access.attempt(request, token);
    if (role === 'slow_down')
      throw new Problem(429, 'slow_down', 'Too many wrong tokens have come from this address');
    if (role === 'wrong')
      throw new Problem(401, 'unauthorized', 'Send the admin token as: Authorization: Bearer TOKEN');
    if (role === 'reader' && request.method !== 'GET' && request.method !== 'HEAD')
      throw new Problem(403, 'read_only', 'This token only reads');
    next();
  };
}

function headerOf(request: Request, name: string, fallback?: string): string {
  const { data, error } = HEADER_TEXT.safeParse(request.get(name) ?? fallback);
  if (error) throw new Problem(400, 'bad_header', `The ${name} header ${error.issues[0]?.message}`);
  return data;
}

function handlerOf(route: Route, office: Office): RequestHandler {
  return async (request, response) => {
    const given = {
      params: request.params,
      query: request.query,
      body: (request.body as unknown) ?? {},
      act: { at: office.clock(), actor: withoutNumbers(headerOf(request, 'X-Actor', 'api')) },
      idempotencyKey: route.needsIdempotencyKey ? headerOf(request, 'Idempotency-Key') : '',
      created: () => void response.status(201),
    };
    const reply = await route.run(given, office);
    response.json(reply);
  };
}

export function apiRouter(office: Office): Router {
  const router = Router();
  // It describes the open-source API and holds no data, so a client generator needs no token.
  router.get('/openapi.json', (_request, response) => void response.json(openApiDocument(ROUTES)));
  // curl sends a form's content type unless it is told otherwise.
  router.use(authorize(office), json({ type: () => true, limit: '64kb', inflate: false }));

  const pathOf = (route: Route) => route.path.replace(/\{(\w+)\}/g, ':$1');
  for (const route of ROUTES) router[route.method](pathOf(route), handlerOf(route, office));
  for (const path of new Set(ROUTES.map(pathOf))) {
    const allowed = ROUTES.filter((route) => pathOf(route) === path)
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
