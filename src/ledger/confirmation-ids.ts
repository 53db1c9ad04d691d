/**
 * A deposit's two ConfirmationIDs, the Auth's and the commit's, differ only in their last two characters, which
 * follow from the rest. So each gives the other, even to a ledger that a restore has left with neither.
 */

// Read over the phone, so without 0, O, Q, 1, I, L, 2, Z, 5, S, 6, G, 8, B, U and V.
export const LETTERS = 'ACDEFHJKMNPRTWXY';
export const ALPHABET = `${LETTERS}3479`;
export const STEM_LENGTH = 14;
const OURS = new RegExp(`^[${ALPHABET}]{${STEM_LENGTH + 2}}$`);

/** Stored identifiers depend on this rule. */
export function withEnding(stem: string, call: 'Auth' | 'AuthCommit'): string {
  const base = ALPHABET.length;
  let sum = 0;
  for (let index = 0; index < STEM_LENGTH; index++) sum = (sum * 31 + stem.charCodeAt(index)) % base ** 2;
  if (call === 'AuthCommit') sum += base + 1;
  return (
    stem.slice(0, STEM_LENGTH) + ALPHABET.charAt(Math.floor(sum / base) % base) + ALPHABET.charAt(sum % base)
  );
}

/** Null for an identifier that is not of our making. */
export const commitIdOf = (authId: string) => (OURS.test(authId) ? withEnding(authId, 'AuthCommit') : null);

/** Anything but a commit's ConfirmationID is given back as it is. */
export function authIdOf(id: string): string {
  const upper = id.toUpperCase();
  return commitIdOf(upper) === upper ? withEnding(upper, 'Auth') : id;
}
