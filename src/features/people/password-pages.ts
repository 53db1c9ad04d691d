/** A user's own password. */
import { type Request, Router } from 'express';
import { InputError } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { type Attempt, button, form, notice } from '../../surfaces/console/form';
import { html, Html } from '../../surfaces/console/html';
import { page, panel, type Site } from '../../surfaces/console/layout';
import { formFor } from '../../surfaces/console/operation-form';
import { PASSWORD_PATH, startSession } from '../../surfaces/console/session';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { chooseOwnPassword } from './operations';

const CHOOSE = formFor(chooseOwnPassword);

export function routes({ context, siteOf, submit }: ConsoleContext): Router {
  function passwordPage(site: Site, request: Request, attempt?: Attempt): Html {
    const must = site.visitor?.principal.mustChangePassword;
    if (must === undefined) throw new InputError('You sign in without a password');
    const fields = [
      { name: 'current', label: 'Current password', type: 'password' } as const,
      ...CHOOSE.fields({ password: { label: 'New password' } }),
    ];
    return page(site, 'Your password', null, [
      html`<h1>Your password</h1>`,
      notice(
        { changed: 'Your password is changed, and your other sessions have ended.' },
        request.query.done,
      ),
      must &&
        html`<p class="notice" role="status">Someone else set your password. Choose your own before you go on.</p>`,
      panel(
        'At least 12 characters',
        form(
          site,
          { id: 'password', path: PASSWORD_PATH, fields, buttons: button('Change password') },
          attempt,
        ),
      ),
    ]);
  }

  return Router()
    .get(
      PASSWORD_PATH,
      (request, response) => void response.send(passwordPage(siteOf(request), request).markup),
    )
    .post(
      PASSWORD_PATH,
      submit({
        form: CHOOSE,
        async act({ site, request, values, perform }) {
          const user = await context.access.byPassword(
            request,
            site.visitor?.principal.name ?? '',
            values.current ?? '',
          );
          if (typeof user === 'string')
            throw new InvalidFields([
              {
                field: 'current',
                problem: user === 'wrong' ? 'is not right' : 'was wrong too often. Wait a minute',
              },
            ]);
          await perform();
          if (request.res) await startSession(context, request.res, user, 'new password');
          return user.mustChangePassword ? '/' : `${PASSWORD_PATH}?done=changed`;
        },
        again: (site, attempt, request) => Promise.resolve(passwordPage(site, request, attempt)),
      }),
    );
}
