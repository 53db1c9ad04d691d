/** What Green Dot's public pages leave unsaid about transfers. docs/reference/green-dot-apis.md lists each, for the partner to confirm. */
import type { Refused } from '../core/errors';

/** The transfer id, or the request id, was used before. */
export const isDuplicate = ({ status, codes }: Refused) =>
  status === 409 || codes.includes('2100') || codes.includes('2101');

/** HTTP 404 alone could as well be about the route. */
export const isNotFound = ({ codes }: Refused) => codes.includes('1310');

/** A look-up names a party by the last segment of its URI. Null if it gives no id, or only that of the link's customer. */
export function isParty(uri: string, id: string | null): boolean | null {
  if (id === null) return null;
  const segments = uri.toLowerCase().split('/').filter(Boolean);
  const forms = [id.toLowerCase(), encodeURIComponent(id).toLowerCase()];
  if (forms.includes(segments.at(-1) ?? '') || forms.includes(uri.toLowerCase())) return true;
  return forms.includes(segments[segments.indexOf('customers') + 1] ?? '') ? null : false;
}

/** Only the answer's `offset` is published, and no way to ask for a page. */
export const pageQuery = (offset: number) => (offset === 0 ? '' : `?offset=${offset}`);

/** Green Dot gives at most this many transfers at once, and need not say that it has more. */
export const PAGE_CAP = 25;

/** The sample of a customer's transfers shows one transfer, and no list. */
export const TRANSFER_LIST = 'transfers';

/** Where a table and its sample disagree, the table wins. The card's route has only a sample. */
export const linkRoute = (type: string) => (type === 'card' ? '/links/card' : `/links/type/${type}`);
export const CARD_TOKEN = 'accountoken';
