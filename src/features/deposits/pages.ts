import { Router } from 'express';
import { z } from 'zod';
import { validated } from '../../platform/invalid-fields';
import { isoDate, plainText, wholeNumber } from '../../platform/schemas';
import { seal, unseal } from '../../surfaces/console/carried';
import { pathWith, type Site } from '../../surfaces/console/site';
import type { ConsoleContext } from '../../surfaces/console/submit';
import type { PartnerContext } from '../../surfaces/http/context';
import { dayPage } from './day-page';
import { searchAgainPage, searchPage } from './search-page';

const SEARCH = z.object({ q: plainText(100) });
const SEALED = z.object({ search: z.string(), until: z.number() });
const DAY = z.object({
  date: isoDate,
  after: z.coerce.number().pipe(wholeNumber(0, Number.MAX_SAFE_INTEGER)).default(0),
});
const SEALED_FOR_MS = 60 * 60_000;

/** What was typed may be a card number or a name, so the address of its results has it encrypted. */
function resultsLink(site: Site, { store, clock }: PartnerContext, text: string): string {
  const sealed = seal(store.vault, 'results', { search: text, until: clock() + SEALED_FOR_MS });
  return site.base + pathWith('/search', { s: sealed });
}

/** Null if it has lapsed, or is not one of ours. */
function unsealed({ store, clock }: PartnerContext, sealed: unknown): string | null {
  const found = unseal(store.vault, 'results', SEALED, sealed);
  return found && clock() < found.until ? found.search : null;
}

export function routes({ context, siteOf, show, view }: ConsoleContext): Router {
  return Router()
    .post('/search', (request, response) => {
      response.redirect(303, resultsLink(siteOf(request), context, validated(SEARCH, request.body).q));
    })
    .get('/search', async (request, response) => {
      const { query } = request;
      const text = query.q === undefined ? unsealed(context, query.s) : validated(SEARCH, query).q;
      const hasLapsed = text === null && query.s !== undefined;
      await show(
        response.status(hasLapsed ? 410 : 200),
        text === null ? searchAgainPage(hasLapsed) : await searchPage(siteOf(request), context, text),
      );
    })
    .get(
      '/days/:date',
      view((_site, request) => {
        const { date, after } = validated(DAY, { ...request.query, ...request.params });
        return dayPage(context, date, after);
      }),
    );
}
