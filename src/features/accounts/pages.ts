import { Router } from 'express';
import { z } from 'zod';
import { note } from '../../operations/fields';
import { validated } from '../../platform/invalid-fields';
import { oneOf, plainText } from '../../platform/schemas';
import { formFor } from '../../surfaces/console/operation-form';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { accountPage } from './account-page';
import { accountPath, formAgain, referenceOf } from './change-form';
import { changeAccount } from './operations';

const ACCOUNT = z.object({ reference: plainText(200) });
const STATUSES = ['blocked', 'active'] as const;
const STATUS_CHANGE = z.object({ status: oneOf(STATUSES), note });
const STATUS = formFor(changeAccount, ['status', 'note']);

export function routes({ context, siteOf, submit }: ConsoleContext): Router {
  return Router()
    .get('/accounts/:reference', async (request, response) => {
      const { reference } = validated(ACCOUNT, request.params);
      response.send((await accountPage(siteOf(request), context, reference)).markup);
    })
    .post(
      '/accounts/:reference/status',
      submit({
        form: STATUS,
        async act({ request, input, perform }) {
          const { status } = validated(STATUS_CHANGE, { ...input, note: input.note ?? '' });
          // The page may be older than a report that the card was stolen.
          const from_status = status === 'active' ? 'blocked' : 'active';
          await perform({ account_reference: referenceOf(request), from_status });
          return accountPath(request);
        },
        again: formAgain(
          "Change an account's status",
          'status',
          STATUS.fields({ status: { options: STATUSES, optional: false }, note: { optional: false } }),
          'Save',
        ),
      }),
    );
}
