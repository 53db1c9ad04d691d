/**
 * Identifiers are often long numbers themselves, and must stay usable. So a number in one is masked only if
 * its own digits show it to be a card number or a barcode, or if the ledger knows it as one.
 */
import { withMasks } from '../../ledger/masking';
import type { Suspect } from '../../ledger/model';
import { last4, mayHoldNumber, plainNumber, UUID_TEXT, type Vault } from '../../platform/keys/vault';
import { SEPARATOR } from '../../platform/keys/redact';

/** Barcodes have 26 digits or more, and source references up to 22. No other identifier needs to be that long. */
const MIN_BARCODE_DIGITS = 26;
const MIN_LONG_DIGITS = 22;
const CARD_DIGITS = 16;
/** The first digits of the card networks' numbers. */
const CARD_START = /^(2[2-7]|[3-6])/;

const MIN_ACCOUNT_DIGITS = 7;
const MAX_CARD_DIGITS = 19;

/** Digits, perhaps in groups. Masks and UUIDs are matched too, so that they are passed over. */
const NUMBERS = new RegExp(`\\*{4}[^~]{0,4}~[\\w-]{8}|${UUID_TEXT}|(\\d+(?:${SEPARATOR}{1,3}\\d+)*)`, 'gi');
const SEPARATORS = new RegExp(SEPARATOR, 'g');
const WORDS = /[A-Za-z\d]{8,}/g;

const digitsOf = (number: string) => number.replace(/\D/g, '');

function passesLuhn(digits: string): boolean {
  let sum = 0;
  for (let index = 0; index < digits.length; index++) {
    const value = Number(digits[digits.length - 1 - index]) * (index % 2 === 0 ? 1 : 2);
    sum += value > 9 ? value - 9 : value;
  }
  return sum % 10 === 0;
}

function isCard(number: string): boolean {
  const digits = digitsOf(number);
  const isShortGroup = (group: string) => group.length < 4;
  return (
    digits.length >= 13 &&
    digits.length <= MAX_CARD_DIGITS &&
    CARD_START.test(digits) &&
    !number.split(/\D+/).slice(0, -1).some(isShortGroup) &&
    passesLuhn(digits)
  );
}

/** Each run of digits in a text, with and without its leading zeros, and each few runs that follow one another. */
function numbersIn(text: string): string[] {
  if (!mayHoldNumber(text)) return [];
  // A source reference, nearly always.
  if (/^[1-9]\d*$/.test(text)) return [text];
  const numbers: string[] = [];
  for (const [, chain] of text.matchAll(NUMBERS)) {
    const parts = chain?.split(/(\D+)/) ?? [];
    for (let first = 0; first < parts.length; first += 2) {
      for (let end = first + 1; end <= parts.length; end += 2) {
        const number = parts.slice(first, end).join('');
        if (end > first + 1 && digitsOf(number).length > MAX_CARD_DIGITS) break;
        numbers.push(number, number.replace(/^0+/, ''));
      }
    }
  }
  return [...new Set(numbers)].filter(
    (number) => /^\d/.test(number) && digitsOf(number).length >= MIN_ACCOUNT_DIGITS,
  );
}

/** A till may put a counter or an expiry date straight after a card number. */
const cardIn = (number: string) => [number, /^\d{16}/.exec(number)?.[0] ?? ''].find(isCard);

function plainSecretsIn(text: string, isSource: boolean): string[] {
  return numbersIn(text).flatMap((number) => {
    if (number.length < MIN_LONG_DIGITS || !/^\d+$/.test(number)) return cardIn(number) ?? [];
    const isReference = isSource && number.length < MIN_BARCODE_DIGITS && !cardIn(number.replace(/^0+/, ''));
    return isReference ? [] : number;
  });
}

const longestFirst = (texts: Iterable<string>) => [...texts].sort((a, b) => b.length - a.length);

/** Part of the hash keeps two identifiers apart that differ only in the secret. */
export function asSuspect(vault: Vault, text: string, number = plainNumber(text)): Suspect {
  const hash = vault.hashNumber(number);
  return { text, hash, mask: `****${last4(number)}~${hash.slice(0, 8)}` };
}

export function hasPlainSecret(text: string, isSource = false): boolean {
  return plainSecretsIn(text, isSource).length > 0;
}

/** Masks what can be told from the text alone. `isSource` says that it is a source reference. */
export function withoutPlainSecrets(vault: Vault, text: string, isSource = false): string {
  const secrets = plainSecretsIn(text, isSource);
  if (secrets.length === 0) return text;
  return withMasks(
    text,
    longestFirst(secrets).map((secret) => asSuspect(vault, secret, digitsOf(secret))),
  );
}

/** What else in some texts could be an account's number, the longest first. */
export function suspectsIn(vault: Vault, texts: (string | null)[]): Suspect[] {
  const found = new Set<string>();
  for (const text of texts) {
    const numbers = numbersIn(text ?? '');
    if (numbers.length === 0) continue;
    for (const word of text?.match(WORDS) ?? []) if (/\d{7}/.test(word)) found.add(word);
    for (const number of numbers) {
      found.add(number);
      for (let start = 0; /^\d+$/.test(number) && start + CARD_DIGITS <= number.length; start++)
        if (CARD_START.test(number.slice(start))) found.add(number.slice(start, start + CARD_DIGITS));
    }
  }
  const suspects: Suspect[] = [];
  for (const text of longestFirst(found)) {
    // An account's number may have hyphens of its own.
    const bare = text.replace(SEPARATORS, '');
    const plain = bare === text ? text : plainNumber(text);
    suspects.push(asSuspect(vault, text, plain));
    if (bare !== plain) suspects.push(asSuspect(vault, text, bare));
  }
  return suspects;
}

/** How a text starts on record, if one of its numbers is masked there. It needs no key. */
export function maskedStartsOf(text: string): string[] {
  return numbersIn(text).map(
    (number) => `${text.slice(0, text.indexOf(number))}****${digitsOf(number).slice(-4)}~`,
  );
}

/** The part of its hash that each mask in a text shows. */
export const tagsIn = (text: string) => text.match(/(?<=\*{4}[^~]{0,4}~)[\w-]{8}/g) ?? [];

/** Each way in which a text may be on record, if one number in it, or the start of one, was known as a secret. */
export function possibleMasksOf(vault: Vault, text: string): string[] {
  const starts = (text.match(/\d{8,}/g) ?? []).flatMap((run) =>
    Array.from({ length: run.length - MIN_ACCOUNT_DIGITS }, (_, cut) =>
      asSuspect(vault, run.slice(0, -1 - cut)),
    ),
  );
  return [asSuspect(vault, text), ...suspectsIn(vault, [text]), ...starts].map((secret) =>
    withMasks(text, [secret]),
  );
}
