import { randomInt } from 'node:crypto';

// Read over the phone, so without 0, O, Q, 1, I, L, 2, Z, 5, S, 6, G, 8, B, U and V.
const LETTERS = 'ACDEFHJKMNPRTWXY';
const ALPHABET = `${LETTERS}3479`;
const LENGTH = 16;

/**
 * 60 random bits, after two characters that change each minute. Those keep a minute's deposits in the
 * same few pages of each index. It starts with a letter, so that no spreadsheet takes it for a number.
 */
export function newConfirmationId(at: number): string {
  const minute = Math.floor(at / 60_000);
  let id =
    LETTERS.charAt(minute % LETTERS.length) +
    ALPHABET.charAt(Math.floor(minute / LETTERS.length) % ALPHABET.length);
  while (id.length < LENGTH) id += ALPHABET.charAt(randomInt(ALPHABET.length));
  return id;
}
