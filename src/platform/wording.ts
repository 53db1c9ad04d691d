/** A message that names a field keeps the field as data, so that each surface can call it what its own user does. */
import { formatCents } from '../ledger/money';

export interface Mention {
  field: string;
  value?: string | number | undefined;
  /** The sentence asks for it to be turned on, which is done with a word in one place and a tick in another. */
  isAsked?: boolean;
}

export type Namer = (mention: Mention) => string;

/** As the API and the library name a field. */
const byName: Namer = ({ field, value, isAsked }) =>
  `${isAsked ? 'add ' : ''}${field}${value === undefined ? '' : ` ${value}`}`;

export class Worded {
  constructor(readonly parts: (string | Mention)[]) {}

  toString(): string {
    return wordedBy(this, byName);
  }
}

export type Text = string | Worded;

export const field = (name: string, value?: Mention['value']) => new Worded([{ field: name, value }]);
export const add = (name: string) => new Worded([{ field: name, isAsked: true }]);

/** A field's value as people type it: cents are dollars. */
export const asTyped = ({ field, value }: Mention) =>
  field.endsWith('_cents') && typeof value === 'number' ? formatCents(value) : value;

/** A template whose fields stay fields. */
export function worded(strings: TemplateStringsArray, ...values: (Text | number | undefined)[]): Worded {
  const partsOf = (value: Text | number = '') => (value instanceof Worded ? value.parts : [String(value)]);
  return new Worded(strings.flatMap((text, index) => [text, ...partsOf(values[index])]));
}

export function joinWorded(texts: Text[], between: string): Text {
  return texts.reduce((all, text) => (all === '' ? text : worded`${all}${between}${text}`), '');
}

export function wordedBy(text: Text, name: Namer): string {
  return typeof text === 'string'
    ? text
    : text.parts.map((part) => (typeof part === 'string' ? part : name(part))).join('');
}

export function replacedIn(text: Text, from: string, to: string): Text {
  return new Worded(
    worded`${text}`.parts.map((part) => (typeof part === 'string' ? part.replaceAll(from, to) : part)),
  );
}

export function mentionsIn(text: Text): Mention[] {
  return typeof text === 'string' ? [] : text.parts.filter((part) => typeof part !== 'string');
}

/** `amount_cents` is `--amount`, `file_ids` is `--file`, and `account_reference` is `--account`. */
export function flagOf(field: string): string {
  return `--${field.replace(/_(cents|ids)$|(?<=^account)_reference$/, '').replaceAll('_', '-')}`;
}
