import { Router } from 'express';
import { type Content, html } from '../../surfaces/console/html';
import { link, panel, type Site } from '../../surfaces/console/layout';
import { formFor } from '../../surfaces/console/operation-form';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { accountPath, formAgain, referenceOf } from '../accounts/change-form';
import type { AccountView } from '../accounts/show-account';
import { freezeAccount, unfreezeAccount } from './operations';

export function freezeForm(site: Site, { account_reference: reference, frozen_at }: AccountView): Content {
  const { visitor } = site;
  if (!visitor?.principal.permissions.includes('compliance')) return null;
  const [verb, label, effect] = frozen_at
    ? ['unfreeze', 'Unfreeze account', 'Its status will decide again whether it takes deposits.']
    : ['freeze', 'Freeze account', 'New deposits will be declined until compliance lifts the freeze.'];
  return panel(
    label,
    html`<form class="account-status" method="post" action="${link(site, `/accounts/${encodeURIComponent(reference)}/${verb}`)}">
<input type="hidden" name="form_token" value="${visitor.formToken}">
<p>${effect}</p>
<label for="freeze-note">Reason</label><input id="freeze-note" name="note" required maxlength="200" autocomplete="off"><button>${label}</button>
</form>`,
  );
}

export function routes({ submit }: ConsoleContext): Router {
  const router = Router();
  for (const [verb, label, operation] of [
    ['freeze', 'Freeze account', freezeAccount],
    ['unfreeze', 'Unfreeze account', unfreezeAccount],
  ] as const) {
    const form = formFor(operation, ['note']);
    router.post(
      `/accounts/:reference/${verb}`,
      submit({
        form,
        async act({ request, perform }) {
          await perform({ account_reference: referenceOf(request) });
          return accountPath(request);
        },
        again: formAgain(label, verb, form.fields(), label),
      }),
    );
  }
  return router;
}
