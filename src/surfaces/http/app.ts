import express, { type ErrorRequestHandler, type Express } from 'express';
import helmet from 'helmet';
import { awaitingContinue } from '../../platform/http/body';
import { apiRouter } from './api-router';
import { consoleRouter } from '../console/console-router';
import { type HealthParts, healthRoutes } from './health';
import type { PartnerContext } from './context';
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

/** The partner's listener. Until someone could sign in, it has only the probes and the metrics. */
export function partnerApp(health: HealthParts, context: PartnerContext): Express {
  const app = express().set('etag', false);
  app.use(helmet({ contentSecurityPolicy: POLICY }), (request, response, next) => {
    response.set('Cache-Control', 'no-store');
    if (awaitingContinue.delete(request)) response.writeContinue();
    next();
  });
  app.use(healthRoutes(health));
  if (context.standIn) app.use(context.standIn.path, context.standIn.handler);

  let isOn = context.provider !== null;
  app.use(async (_request, _response, next) => {
    if (!(isOn ||= await context.access.hasAnyone()))
      throw new Problem(
        404,
        'not_found',
        'The API and the console are off. To turn them on, run gdn users add, or set GDN_ADMIN_TOKEN',
      );
    if (!context.isProtected)
      throw new Problem(
        403,
        'needs_tls',
        'This listener is beyond loopback, without TLS. Set GDN_ADMIN_TLS_CERT and GDN_ADMIN_TLS_KEY, or GDN_BEHIND_TLS_PROXY=true',
      );
    next();
  });
  app.use('/v1', apiRouter(context)).use(consoleRouter(context));

  const failed: ErrorRequestHandler = (error, _request, response, next) =>
    response.headersSent ? next(error) : sendProblem(response, problemOf(error, context.onError));
  return app.use(failed);
}
