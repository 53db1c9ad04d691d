import { Router } from 'express';
import { z } from 'zod';
import { validated } from '../../platform/invalid-fields';
import { isoDate, plainText, wholeNumber } from '../../platform/schemas';
import type { PartnerContext } from '../../surfaces/http/context';
import { seal, unseal } from '../../surfaces/console/carried';
import { link, type Site } from '../../surfaces/console/layout';
import { searchAgainPage, searchPage } from './search-page';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { dayPage } from './day-page';

const SEARCH = z.object({ q: plainText(100) });
const SEALED = z.object({ search: z.string(), until: z.number() });
const DAY = z.object({
  date: isoDate,
  after: z.coerce.number().pipe(wholeNumber(0, Number.MAX_SAFE_INTEGER)).default(0),
});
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

export function routes({ context, siteOf }: ConsoleContext): Router {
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
    .get('/days/:date', async (request, response) => {
      const { date, after } = validated(DAY, { ...request.query, ...request.params });
      response.send((await dayPage(siteOf(request), context, date, after)).markup);
    });
}
