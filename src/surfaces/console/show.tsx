import type { Request, RequestHandler, Response } from 'express';
import type { VNode } from 'preact';
import { renderToString } from 'preact-render-to-string';
import { Forbidden } from '../../operations/action';
import type { Permission } from '../../operations/principal';
import { withoutNumbers } from '../../platform/keys/redact';
import type { PartnerContext } from '../http/context';
import { type Note, takeNote } from './note';
import { type Drawing, DRAWING, maySee, type Site } from './site';

/** These record a look themselves, by what was asked for. */
const RECORDS_ITS_LOOK = /^\/(reports|search|accounts|resume-search)\b/;

export type SiteOf = (request: Request) => Site;

export function shower(context: PartnerContext, siteOf: SiteOf) {
  /** A first drawing tells which accounts and forms the page has. A second then has the accounts' names. */
  async function show(response: Response, page: VNode, given?: Note): Promise<void> {
    const request = response.req;
    const site = siteOf(request);
    const note = given ?? (site.visitor ? takeNote(context, response) : {});
    const drawing: Drawing = {
      ...site,
      ...note,
      accounts: new Set(),
      customers: new Set(),
      customerNames: new Map(),
      forms: new Set(),
      names: new Map(),
      isStray: false,
    };
    const draw = () => renderToString(<DRAWING.Provider value={drawing}>{page}</DRAWING.Provider>);

    let markup = draw();
    const accounts = [...drawing.accounts];
    drawing.isStray = note.attempt !== undefined && !drawing.forms.has(note.attempt.values.form ?? '');
    if (accounts.length > 0) drawing.names = await context.namesOf('reference', accounts);
    if (drawing.customers.size > 0)
      drawing.customerNames = await context.namesOf('customerReference', [...drawing.customers]);
    if (drawing.names.size + drawing.customerNames.size > 0 || drawing.isStray) markup = draw();
    if (!RECORDS_ITS_LOOK.test(request.path))
      await context.accessLog.look(site.visitor?.principal, 'view', withoutNumbers(request.path), accounts);

    // A step of loading a file is too large for a redirect. Back works only if the browser may keep it.
    if (request.method === 'POST' && drawing.forms.size > 0 && accounts.length === 0)
      response.set('Cache-Control', 'private, no-cache');
    response.send(`<!doctype html>${markup}`);
  }

  function view(
    page: (site: Site, request: Request) => VNode | Promise<VNode>,
    permission: Permission = 'read',
  ): RequestHandler {
    return async (request, response) => {
      const site = siteOf(request);
      if (!maySee(site, permission)) throw new Forbidden(permission);
      await show(response, await page(site, request));
    };
  }

  return { show, view };
}

export type Shower = ReturnType<typeof shower>;
