import { formatCents } from '../ledger/money';

/** Cuts to a length in UTF-16 units, which is how .NET counts, without splitting a character. */
export function cut(text: string, length: number): string {
  return text.length <= length ? text : text.slice(0, length).replace(/[\ud800-\udbff]$/, '');
}

export function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

/** `1 row`, `1,200 rows` */
export function count(number: number, noun: string, plural = `${noun}s`): string {
  return `${number.toLocaleString('en-US')} ${number === 1 ? noun : plural}`;
}

/** Text for a terminal: control characters, which could move the cursor or forge a line, are spelled out. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** One line for each field that has a value, with the values aligned. */
export function fieldLines(fields: object): string[] {
  const entries = Object.entries(fields).filter(([, value]) => value !== null && value !== undefined);
  const width = Math.max(...entries.map(([name]) => name.length));
  const shown = (item: unknown) => (typeof item === 'string' ? item : JSON.stringify(item));
  return entries.map(([name, value]) => `${name.padEnd(width)}  ${[value].flat().map(shown).join()}`);
}

/** The same for a row or a result, with its amounts in dollars. */
export function rowLines(row: object): string[] {
  const inDollars = ([name, value]: [string, unknown]): [string, unknown] =>
    name.endsWith('_cents')
      ? [name.replace(/cents$/, 'usd'), typeof value === 'number' ? formatCents(value) : value]
      : [name, value];
  const own = Object.entries(row).filter(([name]) => !name.endsWith('_cents'));
  return fieldLines(Object.fromEntries([...Object.entries(row).map(inDollars), ...own]));
}

/** A name such as `in_transit`, as people read it. */
export function words(name: string): string {
  const text = name.replaceAll('_', ' ');
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export const pascalCase = (name: string): string =>
  name.replace(/(?:^|[._-])(\w)/g, (_, letter: string) => letter.toUpperCase());
