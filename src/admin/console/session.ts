import { type Request, Router, urlencoded } from 'express';
import { z } from 'zod';
import { bearerOf } from '../../security/tokens';
import type { Office } from '../office';
import { link, signInPage, type Site } from './layout';

const COOKIE = 'gdn_session';
// Only a path of ours, or a link could send someone elsewhere after they sign in.
const FORM = z.object({
  token: z.string().catch(''),
  next: z
    .string()
    .regex(/^\/(reports|search)[\w/.?=&%+:-]*$/)
    .catch('/'),
});

/** Signs people in and out, and lets no other request through without a session or a token. */
export function sessionRouter(
  { access, behindTlsProxy }: Office,
  siteOf: (request: Request) => Site,
): Router {
  const cookieOptions = (request: Request) =>
    ({
      httpOnly: true,
      sameSite: 'strict',
      secure: request.secure || behindTlsProxy,
      path: request.baseUrl || '/',
    }) as const;

  return Router()
    .use(urlencoded({ extended: false, limit: '4kb', inflate: false }))
    .post('/sign-in', async (request, response) => {
      const site = siteOf(request);
      const { token, next } = FORM.parse(request.body ?? {});
      const role = await access.attempt(request, token.trim());
      if (role === 'wrong' || role === 'slow_down') {
        const [status, problem] =
          role === 'wrong'
            ? [401, 'That token is not right.']
            : [429, 'Too many wrong tokens. Wait a minute, and try again.'];
        return void response.status(status).send(signInPage(site, next, problem).markup);
      }
      response
        .cookie(COOKIE, await access.sessions.issue(), {
          ...cookieOptions(request),
          maxAge: access.sessions.lifetimeMs,
        })
        .redirect(303, site.base + next);
    })
    .post('/sign-out', (request, response) =>
      response.clearCookie(COOKIE, cookieOptions(request)).redirect(303, link(siteOf(request), '/')),
    )
    .use(async (request, response, next) => {
      const [session, bearer] = [
        new RegExp(`(?:^|; )${COOKIE}=([\\w.-]+)`).exec(request.headers.cookie ?? '')?.[1],
        bearerOf(request),
      ];
      if (
        (await access.sessions.isValid(session)) ||
        (bearer && /admin|reader/.test(await access.attempt(request, bearer)))
      )
        return next();
      // The front page is the sign-in form. Any other was asked for, and refused.
      response
        .status(request.path === '/' && !bearer ? 200 : 401)
        .send(signInPage(siteOf(request), FORM.shape.next.parse(request.url)).markup);
    });
}
