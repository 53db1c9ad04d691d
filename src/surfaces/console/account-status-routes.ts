import { type Request, Router } from 'express';
import { z } from 'zod';
import { note } from '../../operations/fields';
import { validated } from '../../platform/invalid-fields';
import { oneOf } from '../../platform/schemas';
import { type Attempt, button, type Field, form, NOTE } from './form';
import { html } from './html';
import { link, page, panel, type Site } from './layout';
import type { Desk } from './submit';

const STATUSES = ['blocked', 'active'] as const;
const CHANGE = z.object({ status: oneOf(STATUSES), note });

const referenceOf = (request: Request) => String(request.params.reference);
const pathOf = (request: Request) => `/accounts/${encodeURIComponent(referenceOf(request))}`;

function formAgain(title: string, id: string, fields: Field[], label: string) {
  return (site: Site, { values, problem }: Attempt, request: Request) => {
    const change = form(
      site,
      { id, path: `${pathOf(request)}/${id}`, fields, buttons: button(label) },
      { values: { ...values, form: id }, problem },
    );
    const back = html`<a href="${link(site, pathOf(request))}">Back to the account</a>`;
    return Promise.resolve(
      page(site, title, null, html`<h1>${title}</h1>${panel('Nothing has changed', change, back)}`),
    );
  };
}

export function accountStatusRoutes({ submit }: Desk): Router {
  const router = Router();
  for (const [verb, label] of [
    ['freeze', 'Freeze account'],
    ['unfreeze', 'Unfreeze account'],
  ] as const)
    router.post(
      `/accounts/:reference/${verb}`,
      submit({
        permission: 'compliance',
        async act({ request, values, perform }) {
          await perform({
            type: `account.${verb}`,
            account_reference: referenceOf(request),
            note: values.note?.trim() ?? '',
          });
          return pathOf(request);
        },
        again: formAgain(label, verb, [NOTE], label),
      }),
    );
  return router.post(
    '/accounts/:reference/status',
    submit({
      permission: 'accounts',
      async act({ request, values, perform }) {
        const change = validated(CHANGE, { status: values.status, note: values.note?.trim() ?? '' });
        // The page may be older than a report that the card was stolen.
        const from_status = change.status === 'active' ? 'blocked' : 'active';
        await perform({
          type: 'account.change',
          account_reference: referenceOf(request),
          from_status,
          ...change,
        });
        return pathOf(request);
      },
      again: formAgain(
        "Change an account's status",
        'status',
        [{ name: 'status', label: 'Status', options: STATUSES }, NOTE],
        'Save',
      ),
    }),
  );
}
