import { ROLE_NAMES } from '../../operations/principal';
import type { PartnerContext } from '../http/context';
import { type Html, html } from './html';
import { brand, document, link, type Site } from './layout';

export function signInPage(
  site: Site,
  { provider, isSandbox }: Pick<PartnerContext, 'provider' | 'isSandbox'>,
  { next, problem }: { next: string; problem?: string | undefined },
): Html {
  // Single sign-on is a link, because the content policy lets no form lead to another site.
  return document(
    site,
    'Sign in',
    html`<main class="sign-in">
  <form class="panel" method="post" action="${link(site, '/sign-in')}">
    <p class="brand">${brand(site)}</p>
    <h1>Sign in</h1>
    ${problem && html`<p class="alert" role="alert">${problem}</p>`}
    ${provider && html`<a class="sign-on" href="${link(site, '/sign-on', { next })}">Use single sign-on</a>`}
    ${isSandbox && html`<p class="note">This sandbox has the users ${ROLE_NAMES.join(', ')}. Each has the password <code>sandbox</code>.</p>`}
    <label>Name<input name="name" maxlength="100" autofocus autocomplete="username" autocapitalize="none" spellcheck="false"></label>
    <label>Password<input type="password" name="password" autocomplete="current-password"></label>
    <label class="other-way">Or a token<input type="password" name="token" autocomplete="off"></label>
    <input type="hidden" name="next" value="${next}">
    <button class="primary">Sign in</button>
  </form>
</main>`,
  );
}

/** A redirect would still count as coming from the provider's site, and go without the session's strict cookie. */
export function signedOnPage(site: Site, next: string): Html {
  return document(
    site,
    'Signed in',
    html`<meta http-equiv="refresh" content="0; url=${link(site, next)}">
<main class="sign-in"><h1>Signed in</h1><p><a href="${link(site, next)}">Go on to the console</a></p></main>`,
  );
}
