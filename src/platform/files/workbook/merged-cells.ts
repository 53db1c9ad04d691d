/** Merged cells show one value across several. Whether it is meant for each of them, or for all together, nobody can tell. */

const MAX_RANGES = 2_000_000;
const RANGE = /^([a-z]{1,3})(\d{1,9}):([a-z]{1,3})(\d{1,9})$/i;

/** The index of the column in a reference such as `B2` or `b2`. */
export function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++)
    column = 26 * column + (reference.charCodeAt(at) & 31);
  return column - 1;
}

export class MergedCells {
  private readonly ranges: string[] = [];
  /** The lines that were read as rows, in order. Titles and totals may be merged as they like. */
  private readonly rows: number[] = [];

  add(range: string): void {
    if (RANGE.test(range) && this.ranges.push(range.toUpperCase()) > MAX_RANGES)
      throw new Error('it has too many merged cells');
  }

  seeRow(line: number): void {
    this.rows.push(line);
  }

  /** Each range that covers up a row's cell in one of these columns, with the first such row. */
  *over(columns: number[]): Generator<{ line: number; range: string }> {
    for (const range of this.ranges) {
      const [, from = '', top, to = '', bottom] = RANGE.exec(range) ?? [];
      const inside = columns.filter((column) => column >= columnOf(from) && column <= columnOf(to));
      if (inside.length === 0) continue;
      // The value itself is in the top left cell.
      const line = this.firstRowFrom(Number(top) + Number(Math.max(...inside) === columnOf(from)));
      if (line <= Number(bottom)) yield { line, range };
    }
  }

  private firstRowFrom(line: number): number {
    let [low, high] = [0, this.rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.rows[middle] ?? 0) < line) low = middle + 1;
      else high = middle;
    }
    return this.rows[low] ?? Infinity;
  }
}
