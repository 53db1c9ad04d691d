/** Who is using the console: signing in and out, and the session's cookie. */
import { type Request, type Response, Router } from 'express';
import { z } from 'zod';
import { hashOf } from '../../platform/keys/hash';
import { bearerOf } from '../../platform/keys/tokens';
import type { PartnerContext } from '../http/context';
import { Problem } from '../http/problem';
import { cookieOf, cookieOptions, NEXT, pageOfForm, seal, unseal } from './carried';
import { attemptOf, isFromOwnPage, leaveNote, SIGNED_OUT, valuesOf } from './note';
import { readForm } from './read-form';
import { signInPage } from './sign-in-page';
import { type Visitor, visitors } from './site';
import type { ConsoleContext } from './submit';

const COOKIE = 'gdn_session';
const text = z.string().catch('');
const FORM = z.object({ token: text, name: text, password: text, next: NEXT });
const SEARCH = z.object({ q: z.string().min(1).max(200) });
const RESUME_SEARCH = '/resume-search';

export const PASSWORD_PATH = '/password';

export const secretOf = (request: Request) => cookieOf(request, COOKIE);

/** The browser's earlier session ends, since nobody could sign out of it any more. */
export async function startSession(
  context: PartnerContext,
  response: Response,
  principal: Visitor['principal'],
  how: string,
  earlier = secretOf(response.req),
): Promise<void> {
  const { access } = context;
  if (earlier) await access.endSession(earlier);
  const secret = await access.startSession(response.req, principal, how);
  response.cookie(COOKIE, secret, { ...cookieOptions(context, response.req), maxAge: access.sessionMs });
}

/** Signs people in and out, and lets no other request through without a session or a token. */
export function sessionRouter({ context, siteOf, show }: ConsoleContext): Router {
  const { access, store } = context;
  /** Where a refused request goes on after signing in. A search may be a card number, so it is sealed. */
  function nextOf(request: Request): string {
    const isPosted = request.method === 'POST';
    if (request.path !== '/search') return isPosted ? pageOfForm(request) : NEXT.parse(request.url);
    const search = SEARCH.safeParse(isPosted ? request.body : request.query).data;
    if (search) return `${RESUME_SEARCH}?sealed=${seal(store.vault, 'search', search)}`;
    return isPosted ? '/' : NEXT.parse(request.url);
  }

  async function signIn(request: Request, response: Response): Promise<void> {
    const site = siteOf(request);
    const { token, name, password, next } = FORM.parse(request.body ?? {});
    const isByName = name !== '' && (password !== '' || token === '');
    const principal = await (isByName
      ? access.byPassword(request, name, password)
      : access.byToken(request, token.trim()));
    if (typeof principal === 'string') {
      const wrong = isByName || !token ? 'That name or password is not right.' : 'That token is not right.';
      const [status, problem] =
        principal === 'wrong' ? [401, wrong] : [429, 'Too many wrong tries. Wait a minute, and try again.'];
      return show(response.status(status), signInPage(context, next, problem));
    }
    await startSession(context, response, principal, isByName ? 'password' : 'token');
    response.redirect(303, site.base + next);
  }

  return Router()
    .use(readForm)
    .post('/sign-in', signIn)
    .post('/sign-out', async (request, response) => {
      await access.endSession(secretOf(request) ?? '');
      response.clearCookie(COOKIE, cookieOptions(context, request)).redirect(303, `${request.baseUrl}/`);
    })
    .use(async (request, response, next) => {
      const [secret, bearer] = [secretOf(request), bearerOf(request)];
      const bySession = secret ? await access.bySession(secret) : null;
      const principal = bySession ?? (bearer ? await access.byToken(request, bearer) : 'wrong');
      if (typeof principal !== 'string' && principal.permissions.includes('read')) {
        visitors.set(request, { principal, formToken: hashOf(`form:${bySession ? secret : bearer}`) });
        if (principal.mustChangePassword && request.path !== PASSWORD_PATH)
          return response.redirect(303, request.baseUrl + PASSWORD_PATH);
        return next();
      }
      // The front page is the sign-in form. Any other was asked for, and refused.
      const problem = typeof principal === 'string' ? undefined : 'The console needs the read permission.';
      const values = valuesOf(request);
      if (values.form && isFromOwnPage(request))
        leaveNote(context, response, { attempt: attemptOf(values, SIGNED_OUT) });
      response.status(problem ? 403 : request.path === '/' && !bearer ? 200 : 401);
      await show(response, signInPage(context, nextOf(request), problem));
    })
    .get(RESUME_SEARCH, (request, _response, next) => {
      const body = unseal(store.vault, 'search', SEARCH, request.query.sealed);
      if (!body) throw new Problem(400, 'unreadable', 'This link to a search is damaged. Search again');
      // From here on, it is the search that was posted.
      Object.assign(request, { method: 'POST', url: '/search', body });
      next();
    });
}
