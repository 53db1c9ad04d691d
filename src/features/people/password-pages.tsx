/** A user's own password. */
import { Router } from 'express';
import { InputError } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { Form } from '../../surfaces/console/form';
import { formFor } from '../../surfaces/console/operation-form';
import { Page } from '../../surfaces/console/page';
import { Panel } from '../../surfaces/console/parts';
import { PASSWORD_PATH, startSession } from '../../surfaces/console/session';
import type { Site } from '../../surfaces/console/site';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { chooseOwnPassword } from './operations';

const CHOOSE = formFor(chooseOwnPassword);

export function routes({ context, view, submit }: ConsoleContext): Router {
  function passwordPage(site: Site) {
    const must = site.visitor?.principal.mustChangePassword;
    if (must === undefined) throw new InputError('You sign in without a password');
    const fields = [
      { name: 'current', label: 'Current password', type: 'password' } as const,
      ...CHOOSE.fields({ password: { label: 'New password' } }),
    ];
    return (
      <Page
        title="Your password"
        lead={must && 'Someone else set your password. Choose your own before you go on.'}
      >
        <Panel title="At least 12 characters">
          <Form id="password" path={PASSWORD_PATH} fields={fields} button="Change password" />
        </Panel>
      </Page>
    );
  }

  return Router()
    .get(PASSWORD_PATH, view(passwordPage))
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
          return {
            to: user.mustChangePassword ? '/' : PASSWORD_PATH,
            done: 'Your password is changed, and your other sessions have ended.',
          };
        },
      }),
    );
}
