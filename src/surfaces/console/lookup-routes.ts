import { type Request, Router } from 'express';
import { z } from 'zod';
import { validated } from '../../platform/invalid-fields';
import { plainText } from '../../platform/schemas';
import type { PartnerContext } from '../http/context';
import { accountPage } from './account-page';
import { seal, unseal } from './carried';
import { link, type Site } from './layout';
import { searchAgainPage, searchPage } from './search-page';

const SEARCH = z.object({ q: plainText(100) });
const SEALED = z.object({ search: z.string(), until: z.number() });
const ACCOUNT = z.object({ reference: plainText(200) });
const SEALED_FOR_MS = 60 * 60_000;

/** What was typed may be a card number or a name, so the address of its results has it encrypted. */
export function resultsLink(site: Site, { store, clock }: PartnerContext, text: string): string {
  const sealed = seal(store.vault, 'results', { search: text, until: clock() + SEALED_FOR_MS });
  return link(site, '/search', { s: sealed });
}

/** Null if it has lapsed, or is not one of ours. */
function unsealed({ store, clock }: PartnerContext, sealed: unknown): string | null {
  const found = unseal(store.vault, 'results', SEALED, sealed);
  return found && clock() < found.until ? found.search : null;
}

export function lookupRoutes(context: PartnerContext, siteOf: (request: Request) => Site): Router {
  return Router()
    .post('/search', (request, response) => {
      response.redirect(303, resultsLink(siteOf(request), context, validated(SEARCH, request.body).q));
    })
    .get('/search', async (request, response) => {
      const { query } = request;
      const text = query.q === undefined ? unsealed(context, query.s) : validated(SEARCH, query).q;
      if (text !== null) response.send((await searchPage(siteOf(request), context, text)).markup);
      else {
        const hasLapsed = query.s !== undefined;
        response.status(hasLapsed ? 410 : 200).send(searchAgainPage(siteOf(request), hasLapsed).markup);
      }
    })
    .get('/accounts/:reference', async (request, response) => {
      const { reference } = validated(ACCOUNT, request.params);
      response.send((await accountPage(siteOf(request), context, reference)).markup);
    });
}
