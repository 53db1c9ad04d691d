import { Router } from 'express';
import type { OperationForm } from '../../surfaces/console/operation-form';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { accountPage } from '../accounts/account-page';
import { accountPath, referenceOf } from '../accounts/change-form';
import { FREEZE_FORMS } from './freeze-panel';

export function routes({ context, submit }: ConsoleContext): Router {
  const router = Router();
  for (const [id, form] of Object.entries<OperationForm<object, unknown>>(FREEZE_FORMS))
    router.post(
      `/accounts/:reference/${id}`,
      submit({
        form,
        async act({ request, perform }) {
          await perform(id.endsWith('customer') ? {} : { account_reference: referenceOf(request) });
          return accountPath(request);
        },
        again: (site, { values, problem }, request) =>
          accountPage(site, context, referenceOf(request), { values: { ...values, form: id }, problem }),
      }),
    );
  return router;
}
