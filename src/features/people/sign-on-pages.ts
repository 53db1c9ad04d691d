/** Single sign-on: to the provider, and back. No node keeps anything in between. */
import { type CookieOptions, type Request, type Response, Router } from 'express';
import { z } from 'zod';
import { MINUTE_MS } from '../../ledger/calendar';
import { InputError, messageOf } from '../../platform/errors';
import { cookieOf, cookieOptions, NEXT, seal, unseal } from '../../surfaces/console/carried';
import { secretOf, startSession } from '../../surfaces/console/session';
import { signedOnPage, signInPage } from '../../surfaces/console/sign-in-page';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { principalOfUser } from './access';
import { admitUser } from './users';

const COOKIE = 'gdn_sign_on';
const CALLBACK = '/sign-on/callback';
const SIGN_ON_MS = 10 * MINUTE_MS;
const BEGUN = z.object({
  checks: z.object({ state: z.string(), nonce: z.string(), verifier: z.string() }),
  callback: z.string(),
  next: NEXT,
  until: z.number(),
  /** The browser's session, whose strict cookie does not come back from the provider. */
  earlier: z.string().optional(),
});
const ERROR_CODE = z.object({ error: z.string().regex(/^[a-z_]{1,50}$/) });

/** The library's own message seldom says why. The provider's error code, or the cause, does. */
function reasonOf(error: unknown): string {
  const cause = error instanceof Error && error.cause instanceof Error ? error.cause.message : undefined;
  return [messageOf(error), ERROR_CODE.safeParse(error).data?.error ?? cause].filter(Boolean).join(': ');
}

export const isPublic = true;

export function routes({ context, siteOf, show }: ConsoleContext): Router {
  const { store, clock, provider } = context;
  if (!provider) return Router();
  // A strict cookie would not come back from the provider's site.
  const options = (request: Request): CookieOptions => ({
    ...cookieOptions(context, request),
    sameSite: 'lax',
  });

  const refuse = (response: Response, status: number, next: string, problem: string) =>
    show(response.status(status), signInPage(context, next, problem));

  function failed(response: Response, next: string, error: unknown): Promise<void> {
    if (error instanceof InputError)
      return refuse(response, 403, next, `You cannot sign in. ${error.message}.`);
    context.onError(new Error(`Single sign-on: ${reasonOf(error)}`));
    return refuse(
      response,
      502,
      next,
      "Single sign-on did not work. Try again; the service's log has the cause.",
    );
  }

  const begin = async (request: Request, response: Response): Promise<void> => {
    const next = NEXT.parse(request.query.next);
    const callback = context.originOf(request) + request.baseUrl + CALLBACK;
    try {
      const { url, checks } = await provider.begin(callback);
      const begun = seal(store.vault, 'sign-on', {
        checks,
        callback,
        next,
        until: clock() + SIGN_ON_MS,
        earlier: secretOf(request),
      });
      response.cookie(COOKIE, begun, { ...options(request), maxAge: SIGN_ON_MS }).redirect(303, url);
    } catch (error) {
      await failed(response, next, error);
    }
  };

  const finish = async (request: Request, response: Response): Promise<void> => {
    const begun = unseal(store.vault, 'sign-on', BEGUN, cookieOf(request, COOKIE));
    if (!begun || begun.until <= clock() || begun.checks.state !== request.query.state)
      return refuse(response, 400, '/', 'That sign-on took too long, or began elsewhere. Try again.');
    const { checks, callback, next } = begun;
    response.clearCookie(COOKIE, options(request));
    if (request.query.error === 'access_denied')
      return refuse(response, 403, next, 'Your provider did not sign you in.');
    try {
      const answer = new URL(new URL(request.url, callback).search, callback);
      const user = await admitUser(store.database, await provider.finish(answer, checks), clock());
      await startSession(context, response, principalOfUser(user), 'single sign-on', begun.earlier);
      await show(response, signedOnPage(siteOf(request), next));
    } catch (error) {
      await failed(response, next, error);
    }
  };

  return Router().get('/sign-on', begin).get(CALLBACK, finish);
}
