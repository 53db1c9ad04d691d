import express, { type ErrorRequestHandler, type Express } from 'express';
import helmet from 'helmet';
import { awaitingContinue } from '../http/body';
import { apiRouter } from './api/api-router';
import { consoleRouter } from './console/console-router';
import { type HealthParts, healthRoutes } from './health';
import type { Office } from './office';
import { Problem, problemOf, sendProblem } from './problem';

const POLICY = {
  useDefaults: false,
  directives: {
    defaultSrc: ["'none'"],
    styleSrc: ["'self'"],
    imgSrc: ["'self'"],
    formAction: ["'self'"],
    baseUri: ["'none'"],
    frameAncestors: ["'none'"],
  },
};

/** The partner's listener. Without an office it has only the probes and the metrics. */
export function adminApp(health: HealthParts, office: Office | null): Express {
  const app = express().set('etag', false);
  app.use(helmet({ contentSecurityPolicy: POLICY }), (request, response, next) => {
    response.set('Cache-Control', 'no-store');
    if (awaitingContinue.has(request)) response.writeContinue();
    next();
  });
  app.use(healthRoutes(health));
  if (office) app.use('/v1', apiRouter(office)).use(consoleRouter(office));

  const failed: ErrorRequestHandler = (error, _request, response, next) =>
    response.headersSent
      ? next(error)
      : sendProblem(response, problemOf(error, office?.onError ?? (() => undefined)));
  const off = new Problem(
    404,
    'not_found',
    'The API and the console are off. Set GDN_ADMIN_TOKEN to turn them on',
  );
  return app.use((_request, response) => sendProblem(response, off)).use(failed);
}
