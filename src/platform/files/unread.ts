/** Tells when a column that is not read may change what a row means. No list of words is complete, so three things count. */
import { flagIn, hasValue } from './cells';
import { headingKey } from './find-header';
import { field, type Text, worded } from '../wording';

/** Something that a row is taken to be, unless a column says otherwise. Headings are matched without spaces and case. */
export interface Assumption {
  /** What such a column would hold, as in "a status". */
  what: string;
  /** The column of ours that would read it. */
  ours?: string;
  /** A cell that says otherwise. */
  isDenied: (cell: string, heading: string) => boolean;
  /** Under such a heading, every value but those that `agree` may say otherwise. */
  headings?: RegExp;
  agree?: RegExp;
  /** Whether a column's few values, in lower case and in order, are such a word and its opposite. */
  areOpposed?: (values: string[]) => boolean;
  /** Headings of names and places, which may be any word. */
  exempt?: RegExp;
}

/** A column with more values than this is no list of codes. */
const MAX_CODES = 5;

export class UnreadColumn {
  private readonly key: string;
  /** For each assumption, the first line of each of the column's first values. */
  private readonly seen = new Map<Assumption, Map<string, number>>();

  constructor(
    readonly name: string,
    readonly index: number,
  ) {
    this.key = headingKey(name);
  }

  /** `cell` is of a row that is read under this assumption. */
  problemOf(assumption: Assumption, cell: string, line: number): Text | null {
    const { isDenied, headings, agree, areOpposed, exempt } = assumption;
    if (cell === '' || exempt?.test(this.key)) return null;
    if (isDenied(cell, this.name) || (headings?.test(this.key) && hasValue(cell) && !agree?.test(cell)))
      return this.message(assumption, cell);
    if (!areOpposed) return null;
    const values = this.seen.get(assumption) ?? new Map<string, number>();
    if (values.size === 0) this.seen.set(assumption, values);
    if (values.size <= MAX_CODES && !values.has(cell.toLowerCase())) values.set(cell.toLowerCase(), line);
    return null;
  }

  /** Once every row has been seen. */
  opposites(): { line: number; message: Text } | null {
    for (const [assumption, values] of this.seen) {
      const [, [value, line] = ['', 0]] = values;
      if (values.size > 1 && values.size <= MAX_CODES && assumption.areOpposed?.([...values.keys()].sort()))
        return { line, message: this.message(assumption, value) };
    }
    return null;
  }

  private message({ what, ours }: Assumption, cell: string): Text {
    const remedy = !ours
      ? 'If the amounts are right as they are,'
      : flagIn(cell) !== null
        ? `Give a layout that reads it as ${ours}, with values for its codes, or`
        : worded`Give ${field('map', `"${ours}=${this.name}"`)}, or`;
    return worded`is not read, but may hold ${what}. ${remedy} set it aside with ${field('ignore', `"${this.name}"`)}`;
  }
}
