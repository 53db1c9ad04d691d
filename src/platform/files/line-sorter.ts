/** Tells a row from a title, a heading, a control record or a footer. */
import { hasValue } from './cells';
import type { ControlChecks } from './control-checks';
import { figuresIn, isControl, isCount, isLabel, type Line, textOfLine, type Totals } from './controls';
import { cellAt, type Header, headingKey, type Position, positionOf, type TableRecord } from './find-header';
import type { Gaps } from './fixed-width';
import type { Columns, FullLayout } from './layout';
import type { LineKind } from './remarks';
import type { Row } from './row';
import type { RowShape } from './row-shape';
import type { Text } from '../wording';

const RULE = /^([-=+: ]{3,})?$/;
const isAmong = (cell: string, words: string | string[] = []) => [words].flat().includes(cell);
export const textOf = (cells: string[]) =>
  cells
    .map((cell) => cell.trim())
    .filter(Boolean)
    .join(' ');

export const titleOf = (cells: string[]) => textOf(cells).replace(/\bpage +\d+/i, 'page');

/** What is known of a file before its rows are read. */
interface FileParts<Column extends string> {
  header: Header<Column>;
  layout: FullLayout;
  columns: Columns<Column>;
  totals: Totals;
  checks: ControlChecks<Column>;
  shape: RowShape | null;
  gaps: Gaps | null;
  titles: Set<string>;
  headingKeys: [number, string][];
  recordType: Position | undefined;
  isRow: ((cells: string[]) => boolean) | undefined;
}

export class LineSorter<Column extends string> {
  hasTrailer = false;
  /** The last row so far, if it could be a trailer under a word that we do not know. */
  likeTrailer: number | null = null;
  private areKeysLong = true;
  private batchRows = 0;

  constructor(private readonly file: FileParts<Column>) {}

  kindOf(record: TableRecord, cells: string[], row: Row<Column>): LineKind {
    if (cells.every((cell) => RULE.test(cell.trim()))) return 'blank';
    const stray = this.file.shape?.strayQuoteIn(record.cells);
    if (stray) return this.refuse(row, stray);
    if (
      this.file.headingKeys.length > 0 &&
      this.file.headingKeys.every(([index, key]) => headingKey(cells[index] ?? '') === key)
    )
      return 'heading';
    const kind =
      this.file.recordType === undefined
        ? this.byContent(cells, row)
        : this.byRecordType(cellAt(cells, this.file.recordType), cells, row);
    if (kind !== 'row') return kind;
    const problem = this.file.shape
      ? this.file.shape.problemOf(cells, row.line)
      : this.fixedWidthProblemOf(cells);
    return problem ? this.refuse(row, problem) : 'row';
  }

  private refuse(row: Row<Column>, message: Text): LineKind {
    row.error(undefined, message);
    return 'error';
  }

  private fixedWidthProblemOf([text = '']: string[]): string | null {
    for (const column of this.file.columns.amounts) {
      const place = this.file.header.places.get(column);
      const problem =
        typeof place === 'object' &&
        this.file.gaps?.problemOfAmount(text, place, Boolean(this.file.layout.columns[column]?.decimals));
      if (problem) return `${problem}; check the place of ${column} in the layout`;
    }
    return null;
  }

  private byRecordType(type: string, cells: string[], row: Row<Column>): LineKind {
    const { detail, trailer, other, count: counted, total } = this.file.layout.records ?? {};
    const { headings, line } = this.file.header;
    if (isAmong(type, trailer)) {
      const figureAt = (place: NonNullable<typeof counted>) =>
        cellAt(cells, positionOf(place, headings, line));
      const [column] = this.file.columns.amounts;
      if (counted !== undefined) this.file.checks.checkCount(row, figureAt(counted));
      if (total && column) this.file.checks.checkTotal(row, column, figureAt(total.column), total);
      this.hasTrailer = true;
      this.file.totals.startAgain();
      return 'control';
    }
    if (isAmong(type, other)) return 'control';
    if (detail === undefined || isAmong(type, detail)) {
      this.hasTrailer = false;
      return 'row';
    }
    // A checked trailer would miss a row that was passed over.
    const isHeader = this.file.totals.rowCount === 0 && /^(h|hd|hdr|header|0*[01])$/i.test(type);
    if (isHeader || ((counted ?? total) !== undefined && !this.hasTrailer)) return 'control';
    if (textOfLine(this.lineOf([textOf(cells)], row), '', 0) !== null) return 'footer';
    return this.refuse(
      row,
      'has a record type that the layout does not name; if it is no row, add it to records.other',
    );
  }

  private lineOf(cells: string[], row: Row<Column>): Line {
    const { keys, codes } = this.file.columns;
    const valuesOf = (columns: Column[]) =>
      columns.map((column): string | undefined => row.cells[column]).filter(hasValue);
    const { amount } = this;
    return {
      cells,
      keys: valuesOf(keys),
      codes: valuesOf(codes),
      hasTheTotal: () =>
        amount !== undefined &&
        this.file.totals.rowCount > 1 &&
        this.file.totals.hasMoney &&
        this.file.checks.isTotal(amount, row.cells[amount] ?? ''),
    };
  }

  private get amount(): Column | undefined {
    return this.file.columns.amounts.find((column) => this.file.header.places.has(column));
  }

  private isLikeTrailer({ keys, hasTheTotal }: Line, row: Row<Column>): boolean {
    if (keys.every((key) => /^\D{1,12}$/.test(key))) return hasTheTotal();
    // Only the first such identifier stands out: a file may number all its rows that way.
    if (keys.every((key) => /^(batch|file)\W?\d+$/i.test(key)))
      return this.batchRows++ === 0 && hasTheTotal();
    const { rowCount } = this.file.totals;
    return (
      rowCount > 1 &&
      keys.every((key) => /^9{3,}$/.test(key)) &&
      this.amount !== undefined &&
      row.cells[this.amount] === String(rowCount)
    );
  }

  private byContent(cells: string[], row: Row<Column>): LineKind {
    if (this.file.isRow?.(cells)) return 'row';
    if (this.file.titles.size > 0 && this.file.titles.has(titleOf(cells))) return 'title';
    const line = this.lineOf(cells, row);
    const { places, delimiter, headings } = this.file.header;
    const text = places.size > 1 ? textOfLine(line, delimiter, headings.length) : null;
    if (text === null && !isControl(line, this.areKeysLong && this.file.totals.rowCount > 0)) {
      this.areKeysLong &&= line.keys.every((key) => key.length > 7);
      this.likeTrailer = this.isLikeTrailer(line, row) ? row.line : null;
      return 'row';
    }

    const figures = figuresIn(text ?? line.keys.join(' '));
    const isGrand = cells.some((cell) => /^grand\b/i.test(cell));
    const summed =
      text === null ? this.file.columns.amounts.filter((column) => hasValue(row.cells[column])) : [];
    for (const column of summed) {
      const cell = row.cells[column] ?? '';
      const isTheCount = /^\d+$/.test(cell) && this.file.totals.is(Number(cell), ['rows']);
      if (!isTheCount && !isLabel(cell)) this.file.checks.checkTotal(row, column, cell, { isGrand });
    }
    if (text === null) {
      figures.counts.push(...line.keys.filter(isCount));
      // The figure may stand under another heading.
      figures.totals =
        summed.length > 0 ? [] : cells.filter((cell) => /^\W*[\d,]+\.\d\d\W*$/.test(cell)).slice(0, 1);
    }
    for (const each of figures.counts) this.file.checks.checkCount(row, each);
    const { amount } = this;
    if (amount)
      for (const each of figures.totals.slice(0, 1))
        this.file.checks.checkTotal(row, amount, each, { isGrand });
    if (summed.length + figures.counts.length + figures.totals.length === 0) return 'footer';
    this.likeTrailer = null;
    this.file.totals.startAgain();
    return 'control';
  }
}
