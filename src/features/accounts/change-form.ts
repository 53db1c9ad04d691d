/** What the forms of an account's page share. */
import type { Request } from 'express';
import { type Attempt, button, type Field, form } from '../../surfaces/console/form';
import { html } from '../../surfaces/console/html';
import { link, page, panel, type Site } from '../../surfaces/console/layout';

export const referenceOf = (request: Request) => String(request.params.reference);
export const accountPath = (request: Request) => `/accounts/${encodeURIComponent(referenceOf(request))}`;

/** The form on a page of its own, after a refusal. */
export function formAgain(title: string, id: string, fields: Field[], label: string) {
  return (site: Site, { values, problem }: Attempt, request: Request) => {
    const change = form(
      site,
      { id, path: `${accountPath(request)}/${id}`, fields, buttons: button(label) },
      { values: { ...values, form: id }, problem },
    );
    const back = html`<a href="${link(site, accountPath(request))}">Back to the account</a>`;
    return Promise.resolve(
      page(site, title, null, html`<h1>${title}</h1>${panel('Nothing has changed', change, back)}`),
    );
  };
}
