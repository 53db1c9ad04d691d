import { Router } from 'express';
import type { OperationForm } from '../../surfaces/console/operation-form';
import { accountPath } from '../../surfaces/console/site';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { FREEZE_FORMS } from './freeze-panel';

export function routes({ submit }: ConsoleContext): Router {
  const router = Router();
  for (const [id, form] of Object.entries<OperationForm<object, unknown>>(FREEZE_FORMS))
    router.post(
      `/accounts/:reference/${id}`,
      submit({
        form,
        async act({ request, perform }) {
          const reference = String(request.params.reference);
          await perform(id.endsWith('customer') ? {} : { account_reference: reference });
          return {
            to: accountPath(reference),
            done: id.startsWith('un') ? 'The freeze is lifted.' : 'The freeze is in force.',
          };
        },
      }),
    );
  return router;
}
