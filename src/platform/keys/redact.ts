/** Keeps card numbers, barcodes and SSNs out of text that is stored or logged. */

/** What people put between the groups of a card number, as a part of a pattern. */
export const SEPARATOR = '[\\s._/-]';

const STARS = '****';
const MIN_SECRET_LENGTH = 7;
// Thirteen digits or more, in a row or in groups as cards print them; or an SSN with its separators.
const LONG_NUMBER = new RegExp(
  String.raw`\d{13,}|(?<!\d)\d{4}(${SEPARATOR}{1,3})\d{4,6}\1\d{4,5}(?:\1\d{1,4}){0,2}(?!\d)|(?<!\d)\d{3}([ -])\d{2}\2\d{4}(?!\d)`,
  'g',
);
const SPEAKS_OF_SSN = /ssn|social|tax.?id|\bi?tin\b/i;

const masked = (secret: string) => STARS + secret.slice(-4);

/** Masks the given secrets, and nothing else. For identifiers, which are often long numbers themselves. */
export function withoutSecrets(
  text: string,
  secrets: readonly (string | null | undefined)[],
  mask = masked,
): string {
  let result = text;
  for (const secret of secrets) {
    if (secret && secret.length >= MIN_SECRET_LENGTH && result.includes(secret))
      result = result.replaceAll(secret, () => mask(secret));
  }
  return result;
}

/** Masks whatever may be such a number. For free text; `label` is the name that the text came under. */
export function withoutNumbers(text: string, label = ''): string {
  const result = text.replace(LONG_NUMBER, (number) => masked(number.replace(/\D/g, '')));
  return /\d{9}/.test(result) && SPEAKS_OF_SSN.test(`${label} ${text}`)
    ? result.replace(/\d{9}/g, masked)
    : result;
}
