/** Tells when a delimited row's cells cannot be trusted to be under their headings. */
import type { ReadOptions } from './layout';
import { field, type Text, worded } from '../wording';

const SPLIT_AMOUNT = /(^|\n)[($-]*\d{1,3}\n\d{3}(\.\d\d?)?\)?(\n|$)/;

export class RowShape {
  /** How many rows have each number of cells, and the first of them. */
  private readonly widths = new Map<number, { count: number; line: number }>();

  /** `needed` is how many cells reach the last column that is read. Without headings, `headings` is empty. */
  constructor(
    private readonly delimiter: string,
    private readonly headings: string[],
    private readonly needed: number,
    private readonly amounts: number[],
    private readonly options: ReadOptions,
  ) {}

  /** A stray quotation mark takes in the text after it, as far as the next one. `cells` are as they were parsed. */
  strayQuoteIn(cells: string[]): Text | null {
    const isOpen = (cell: string) => cell.startsWith('"') && !/"\s+$/.test(cell);
    const spanning = cells.filter((cell) => cell.includes('\n'));
    if (this.options.multiline || spanning.length === 0) return null;
    const width = this.headings.length || this.needed;
    const lines = cells.join(this.delimiter).split('\n').filter(Boolean);
    const areRows = lines.length > 1 && lines.every((line) => line.split(this.delimiter).length >= width);
    return areRows || spanning.some(isOpen)
      ? worded`has a quotation mark that is not closed on its line, and takes in the lines below. If they are one value, give ${field('multiline')}`
      : null;
  }

  problemOf(cells: string[], line: number): Text | null {
    const { headings, needed } = this;
    const named = headings.findLastIndex((heading) => heading.trim() !== '') + 1;
    if (cells.length < needed) return `has only ${cells.length} of ${named || needed} cells`;
    const isLonger = headings.length > 0 && cells.length > headings.length;
    const isSplit =
      this.delimiter === ',' &&
      headings.length > 0 &&
      cells.length > named &&
      !this.options.unevenRows &&
      SPLIT_AMOUNT.test(cells.slice(Math.max(0, needed - 2)).join('\n'));
    if (
      (isLonger && cells.slice(headings.length).some(Boolean)) ||
      (isSplit && (isLonger || cells.slice(named).some(Boolean)))
    )
      return `has more cells than headings (${cells.length} and ${named}); a value with a delimiter in it needs quotes`;
    const isInTwo = (index: number) =>
      /^\W*[1-9]\d{0,2}$/.test(cells[index] ?? '') && /^\d{3}\.\d\d\W*$/.test(cells[index + 1] ?? '');
    if (this.delimiter === ',' && !this.options.unevenRows && this.amounts.some(isInTwo))
      return worded`may have an amount that is split at its comma, which needs quotes. If its cells are in the right columns, give ${field('uneven_rows')}`;
    const width = this.widths.get(cells.length) ?? { count: 0, line };
    width.count++;
    this.widths.set(cells.length, width);
    return null;
  }

  /** Rows may all end in a delimiter, or often leave out empty cells. One that differs from the rest has gained or lost one. */
  oddRow(): { line: number; message: Text } | null {
    const distance = (cells: number) => Math.abs(cells - this.headings.length);
    const [usual, ...others] = [...this.widths].sort(
      ([a, x], [b, y]) => y.count - x.count || distance(a) - distance(b),
    );
    if (!usual || this.options.unevenRows) return null;
    const isOdd = ([cells, { count }]: (typeof others)[number]) =>
      this.headings.length === 0 ||
      (cells > usual[0]
        ? cells > this.headings.length
        : count === 1 && others.length === 1 && usual[1].count > 2);
    const [cells, odd] = others.find(isOdd) ?? [];
    if (!odd || cells === undefined) return null;
    const what =
      cells > usual[0]
        ? 'more cells than the other rows; a value with a delimiter in it needs quotes'
        : 'fewer cells than the other rows';
    return {
      line: odd.line,
      message: worded`has ${what}. If its cells are in the right columns, give ${field('uneven_rows')}`,
    };
  }
}
