/** What a call says of where the cash was handed over. */
import type { Hold } from './model';

export type Till = Pick<Hold, 'retailer' | 'store' | 'paymentType' | 'dictionary'>;

/** Green Dot's key-value pairs, with their secrets masked. */
export function pairsOf(dictionary: string | null): Record<string, string> | null {
  return dictionary === null ? null : (JSON.parse(dictionary) as Record<string, string>);
}

/** Green Dot does not publish which key names a store, so the partner gives it. */
export function storeOf(dictionary: string | null, key: string | null): string | null {
  if (key === null) return null;
  const pairs = pairsOf(dictionary);
  return pairs && Object.hasOwn(pairs, key) ? pairs[key]?.trim() || null : null;
}
