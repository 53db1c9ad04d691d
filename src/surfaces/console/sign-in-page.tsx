import { ROLE_NAMES } from '../../operations/principal';
import type { PartnerContext } from '../http/context';
import { Brand, Document } from './page';
import { Link } from './parts';
import { type Site, useDrawing } from './site';

/** Single sign-on is a link, because the content policy lets no form lead to another site. */
function SignIn({
  context,
  next,
  problem,
}: {
  context: PartnerContext;
  next: string;
  problem: string | undefined;
}) {
  return (
    <Document title="Sign in">
      <main class="sign-in">
        <form class="panel" method="post" action={`${useDrawing().base}/sign-in`}>
          <Brand />
          <h1>Sign in</h1>
          {problem && (
            <p class="alert" role="alert">
              {problem}
            </p>
          )}
          {context.provider && (
            <Link class="sign-on" to="/sign-on" query={{ next }}>
              Use single sign-on
            </Link>
          )}
          {context.isSandbox && (
            <p class="note">
              This sandbox has the users {ROLE_NAMES.join(', ')}. Each has the password <code>sandbox</code>.
            </p>
          )}
          <label>
            Name
            <input
              name="name"
              maxlength={100}
              autofocus
              autocomplete="username"
              autocapitalize="none"
              spellcheck={false}
            />
          </label>
          <label>
            Password
            <input type="password" name="password" autocomplete="current-password" />
          </label>
          <label class="other-way">
            Or a token
            <input type="password" name="token" autocomplete="off" />
          </label>
          <input type="hidden" name="next" value={next} />
          <button class="primary">Sign in</button>
        </form>
      </main>
    </Document>
  );
}

export const signInPage = (context: PartnerContext, next: string, problem?: string) => (
  <SignIn context={context} next={next} problem={problem} />
);

/** A redirect would still count as coming from the provider's site, and go without the session's strict cookie. */
export function signedOnPage({ base }: Site, next: string) {
  return (
    <Document title="Signed in" head={<meta http-equiv="refresh" content={`0; url=${base}${next}`} />}>
      <main class="sign-in">
        <h1>Signed in</h1>
        <p>
          <Link to={next}>Go on to the console</Link>
        </p>
      </main>
    </Document>
  );
}
