/** What a call says of where the cash was handed over. */
import type { Hold } from './model';

export type Till = Pick<Hold, 'retailer' | 'store' | 'paymentType' | 'dictionary'>;

/** Green Dot's key-value pairs, with their secrets masked. */
export function pairsOf(dictionary: string | null): Record<string, string> | null {
  return dictionary === null ? null : (JSON.parse(dictionary) as Record<string, string>);
}

/** A call's field of this name is kept among its pairs, since it may be all that names the retailer. */
export const DESCRIPTION = 'Description';

export const bothOf = (first: string | undefined, second: string) =>
  !first || second.includes(first) ? second : `${first} / ${second}`;

/** A commit's pairs over its Auth's, with the description of each. */
export function joinedPairs(auth: string | null, commit: string | null): string | null {
  if (auth === null || commit === null || auth === commit) return commit ?? auth;
  const [earlier, later] = [pairsOf(auth), pairsOf(commit)];
  const pairs = { ...earlier, ...later };
  if (later?.[DESCRIPTION]) pairs[DESCRIPTION] = bothOf(earlier?.[DESCRIPTION], later[DESCRIPTION]);
  return JSON.stringify(pairs);
}

export const USUAL_STORE_KEYS = 'usual';
const USUAL = /^(retail(er)?[ _-]?)?store[ _-]?(number|num|no|id)$/i;

/** Green Dot does not publish which key names a store, so the partner may give it. */
export function storeOf(dictionary: string | null, key: string | null): string | null {
  if (key === null) return null;
  const pairs = pairsOf(dictionary);
  const isKey = (each: string) => (key === USUAL_STORE_KEYS ? USUAL.test(each) : each === key);
  return (
    Object.entries(pairs ?? {})
      .find(([each, value]) => isKey(each) && value.trim())?.[1]
      .trim() ?? null
  );
}
