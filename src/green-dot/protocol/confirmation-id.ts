import { randomInt } from 'node:crypto';
import { ALPHABET, LETTERS, STEM_LENGTH, withEnding } from '../../ledger/confirmation-ids';

/**
 * 52 random bits, after two characters that change each minute. Those keep a minute's deposits in the
 * same few pages of each index. It starts with a letter, so that no spreadsheet takes it for a number.
 */
export function newConfirmationId(at: number): string {
  const minute = Math.floor(at / 60_000);
  let stem =
    LETTERS.charAt(minute % LETTERS.length) +
    ALPHABET.charAt(Math.floor(minute / LETTERS.length) % ALPHABET.length);
  while (stem.length < STEM_LENGTH) stem += ALPHABET.charAt(randomInt(ALPHABET.length));
  return withEnding(stem, 'Auth');
}
