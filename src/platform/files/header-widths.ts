/** Works out the places of a fixed-width file's fields from where its header has their names. */
import { InputError } from '../errors';
import type { Span } from './fixed-width';
import { field, worded } from '../wording';

export interface Field {
  /** In camel case. The header may spell it in any case, with a space or an underscore between words. */
  name: string;
  /** A name that was cut to its field's width must still have this many letters. */
  shortest: number;
  /** A word that makes it another field's name, when it comes first. */
  notAfter?: string;
  fits(value: string): boolean;
}

type Places<Column extends string> = Map<Column, Span>;

/** Names may touch their neighbors, so no space is needed around one. */
function occurrencesOf({ name, shortest, notAfter }: Field, header: string): Span[] {
  const letters = [...name].map((letter) => (/[A-Z]/.test(letter) ? `[ _]?${letter}` : letter));
  for (let length = letters.length; length >= shortest; length--) {
    const pattern = (notAfter ? `(?<!${notAfter}[ _]?)` : '') + letters.slice(0, length).join('');
    const found = [...header.matchAll(new RegExp(pattern, 'gi'))];
    if (found.length > 0)
      return found.map((each) => ({ from: each.index + 1, to: each.index + each[0].length }));
  }
  return [];
}

export const isNamedIn = (field: Field, header: string) => occurrencesOf(field, header).length > 0;

function namesIn<Column extends string>(fields: Record<Column, Field>, header: string, line: number) {
  const names = (Object.keys(fields) as Column[])
    .flatMap((column) => {
      const [only, other] = occurrencesOf(fields[column], header);
      if (other)
        throw new InputError(
          worded`line ${line}: two columns could be ${fields[column].name}; choose with ${field('layout')}`,
        );
      return only ? { column, ...only } : [];
    })
    .sort((a, b) => a.from - b.from);
  // A name that was cut may seem to go on into the first letter of the next.
  return names.map((name, index) => ({
    ...name,
    to: Math.min(name.to, (names[index + 1]?.from ?? Infinity) - 1),
  }));
}

/**
 * A name stands at the start of its field or at the end. The header alone cannot always say which, so the
 * rows decide. `lines` begins with the header, which is line `line` of the file.
 */
export function placesUnder<Column extends string>(
  fields: Record<Column, Field>,
  [header = '', ...rows]: string[],
  line: number,
): Places<Column> {
  const [left, right]: [Places<Column>, Places<Column>] = [new Map<Column, Span>(), new Map<Column, Span>()];
  for (const { column, from, to } of namesIn(fields, header, line)) {
    const padding = header.slice(to).search(/\S/);
    left.set(column, { from, to: padding < 0 ? Infinity : to + padding });
    right.set(column, { from: header.slice(0, from - 1).trimEnd().length + 1, to });
  }
  const valuesBy = (places: Places<Column>) =>
    rows.flatMap((row) =>
      [...places].map(([column, { from, to }]) => {
        const value = row.slice(from - 1, to).trim();
        return fields[column].fits(value) ? value : '';
      }),
    );
  const [byLeft, byRight] = [valuesBy(left), valuesBy(right)];
  const lead = byLeft.filter(Boolean).length - byRight.filter(Boolean).length;
  if (lead === 0 && byLeft.join() !== byRight.join())
    throw new InputError(
      worded`line ${line}: the names could stand at the start of their fields or at the end; give the widths with ${field('layout')}`,
    );
  return lead > 0 || (lead === 0 && /^\S/.test(header)) ? left : right;
}
