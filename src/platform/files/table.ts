/** An open file's columns and rows, with a count of its lines of each kind. */
import { withoutNumbers } from '../keys/redact';
import { ControlChecks } from './control-checks';
import { Totals } from './controls';
import { byBytes, cellAt, findHeader, type Header, headingKey, isIgnored, positionOf } from './find-header';
import { Gaps } from './fixed-width';
import type { Columns, FullLayout, ReadOptions } from './layout';
import { LineLengths } from './line-lengths';
import { LineSorter, textOf, titleOf } from './line-sorter';
import { type FileAccount, LINE_KINDS, type Remarks } from './remarks';
import { Row, type RowContext } from './row';
import { RowShape } from './row-shape';
import type { Source } from './source';
import { UnreadColumn } from './unread';
import { field, type Text, worded } from '../wording';

/** What one kind of file makes of its rows. */
export interface TableReader<Column extends string> {
  columns: Columns<Column>;
  /** The figures that a control record's cell in each column may be the total of. */
  totals: Partial<Record<Column, string[]>>;
  /** The end of the message that refuses a file, such as "nothing was imported". */
  refusal: string;
  /** Whether a line is a row, whatever words it holds, such as a store called Total. */
  isRow?: (cells: string[]) => boolean;
  /** Reads every row, and tells `table.totals` of each. */
  read(table: Table<Column>): Promise<void>;
}

/** A spreadsheet keeps digits as text by `="0042"` or `'0042`. Web pages leave invisible characters behind. */
function unwrap(cell: string): string {
  return cell
    .replace(/^"(.*)"[ \t]+$/s, '$1')
    .replace(/[\u200b\u200e\u200f\u202a-\u202e\u2060]/g, '')
    .trim()
    .replace(/^="(.*)"$|^'(?=\d)([^']*)$/, '$1$2');
}

export class Table<Column extends string> {
  readonly lines = Object.fromEntries(LINE_KINDS.map((kind) => [kind, 0])) as FileAccount['lines'];
  readonly totals = new Totals();
  /** The headings of the columns that are not read. */
  readonly unread: string[];
  readonly header: Header<Column>;
  private readonly context: RowContext<Column>;
  private readonly shape: RowShape | null;
  private readonly gaps: Gaps | null;
  private readonly lengths: LineLengths | null;
  private readonly sorter: LineSorter<Column>;

  constructor(
    readonly source: Source,
    private readonly layout: FullLayout,
    reader: TableReader<Column>,
    options: ReadOptions,
    readonly remarks: Remarks,
  ) {
    const { line, delimiter, headings, places } = (this.header = findHeader(
      source.candidates,
      reader.columns,
      layout,
    ));
    const above = source.candidates.filter(
      (each) => each.delimiter === delimiter && each.line <= line - Number(layout.header),
    );
    const titles = new Set(above.map(({ cells }) => titleOf(cells)).filter(Boolean));
    this.lines.title = above.filter(({ cells }) => textOf(cells) !== '').length;
    this.lines.heading = Number(layout.header);
    for (const { line: at, cells } of above) {
      const given = (column: Column) => cellAt(cells, places.get(column) ?? -1).trim();
      const isRow =
        reader.columns.amounts.some((column) => /\d\.\d\d$/.test(given(column))) &&
        reader.columns.keys.some((key) => /^\S*\d\S*$/.test(given(key)));
      if (isRow && cells.length === headings.length && at > (layout.skip_lines ?? 0))
        remarks.add({
          severity: 'error',
          line: at,
          message:
            "looks like a row, but is above the headings. If it is a title, give a layout's skip_lines",
        });
    }
    const recordType = layout.records && positionOf(layout.records.column, headings, line);

    const read = new Set([...places.values(), recordType].filter((place) => typeof place === 'number'));
    const { records } = layout;
    this.gaps = layout.isFixedWidth ? new Gaps([...places.values(), records?.column ?? 0]) : null;
    const spans = [...places.values(), recordType].filter((place) => typeof place === 'object');
    const mayBeBytes = source.isUtf8 === true && layout.widths === undefined;
    this.lengths = layout.isFixedWidth
      ? new LineLengths(spans, mayBeBytes, options.unevenRows === true)
      : null;
    const widths = source.candidates
      .filter((each) => each.delimiter === delimiter && each.line > line)
      .map(({ cells }) => cells.length);
    const numbered = () => Array.from({ length: Math.max(0, ...widths) }, (_, index) => String(index + 1));
    const others = (this.gaps?.names ?? (layout.header ? headings : numbered()))
      .map((heading, index) => ({ heading: heading.trim(), index }))
      .filter(({ index }) => !read.has(index));
    const named = ({ heading, index }: (typeof others)[number]) =>
      new UnreadColumn(withoutNumbers(heading) || String(index + 1), index);
    this.unread = others
      .filter(({ heading }) => heading !== '' && !this.gaps)
      .map((each) => named(each).name);
    const headingKeys: [number, string][] = layout.header
      ? (layout.isFixedWidth ? [0] : [...read]).map((index) => [index, headingKey(headings[index] ?? '')])
      : [];
    this.shape =
      source.kind === 'delimited'
        ? new RowShape(
            delimiter,
            headings,
            Math.max(-1, ...read) + 1,
            reader.columns.amounts.map((column) => Number(places.get(column) ?? -1)),
            options,
          )
        : null;
    this.context = {
      notation: {
        decimalComma: source.kind === 'delimited' && delimiter !== ',',
        dateOrder: options.dateOrder,
      },
      delimiter,
      rules: layout.columns as RowContext<Column>['rules'],
      unread: others.filter(({ heading, index }) => !isIgnored(layout, heading, index)).map(named),
      commas: {},
      remark: remarks.add,
    };
    const { header, totals, shape, gaps } = this;
    this.sorter = new LineSorter({
      header,
      layout,
      columns: reader.columns,
      totals,
      checks: new ControlChecks(totals, reader.totals, layout.columns, this.context.notation, remarks),
      shape,
      gaps,
      titles,
      headingKeys,
      recordType,
      isRow: reader.isRow,
    });
  }

  has(column: Column): boolean {
    return this.header.places.has(column) || this.layout.columns[column]?.value !== undefined;
  }

  /** For a column that was found by its heading, and turns out not to be wanted. */
  leaveOut(column: Column): void {
    const place = this.header.places.get(column);
    if (typeof place !== 'number') return;
    const name = this.header.headings[place]?.trim() ?? column;
    this.header.places.delete(column);
    this.unread.push(name);
    this.context.unread.push(new UnreadColumn(name, place));
  }

  /** For an error that is found only after its row has been read. */
  failRow(line: number, column: string | undefined, message: Text, lines = 1): void {
    this.remarks.add({ severity: 'error', line, column, message });
    this.lines.row -= lines;
    this.lines.error += lines;
  }

  async *rows(): AsyncGenerator<Row<Column>> {
    const constants = Object.entries(this.layout.columns).filter(([, rule]) => rule.value !== undefined);
    const isByBytes = this.layout.widths === 'bytes' && this.source.isUtf8;
    const tidy = this.source.kind !== 'fixed' ? unwrap : isByBytes ? byBytes : String;
    for await (const record of this.source.records(this.header.line, this.header.delimiter)) {
      const cells = record.cells.map((cell) => tidy(cell));
      const values: Row<Column>['cells'] = {};
      for (const [column, place] of this.header.places) values[column] = cellAt(cells, place);
      const text = this.gaps ? (cells[0] ?? '') : '';
      const row = new Row(record.line, values, this.gaps?.textsIn(text) ?? cells, this.context, text);
      const kind = this.sorter.kindOf(record, cells, row);
      if (kind === 'row') {
        for (const [column, rule] of constants) values[column as Column] = rule.value;
        this.lengths?.see(text, row.line);
        this.source.merged?.seeRow(row.line);
        yield row;
        this.totals.add({ rows: 1 });
      }
      const breaks =
        this.source.kind === 'delimited'
          ? record.cells.reduce(
              (sum, cell) => sum + (cell.includes('\n') ? cell.split('\n').length - 1 : 0),
              0,
            )
          : 0;
      if (kind !== 'blank') this.lines[row.hasError ? 'error' : kind] += 1 + breaks;
    }
    this.checkWhole();
  }

  /** What shows only once every line has been read. */
  private checkWhole(): void {
    const lineCount = this.source.lineCount();
    this.lines.blank = lineCount - LINE_KINDS.reduce((sum, kind) => sum + this.lines[kind], 0);
    if (this.sorter.likeTrailer !== null)
      this.failRow(
        this.sorter.likeTrailer,
        undefined,
        "is last, and its amount is the total or the count of the rows above. If it is a trailer, name it in a layout's records.trailer; if it is a row, add a Total line below it",
      );
    const { otherSheets = [] } = this.source;
    if (otherSheets.length > 0)
      this.remarks.add({
        severity: 'warning',
        line: lineCount,
        message: worded`is the last of the sheet. The workbook's other sheets are not read: ${withoutNumbers(otherSheets.join(', ')).slice(0, 200)}. To choose one, give ${field('sheet')}`,
      });
    const odd = (this.shape ?? this.lengths)?.oddRow();
    if (odd) this.failRow(odd.line, undefined, odd.message);
    const [only, second] = this.source.candidates.filter(({ cells }) => textOf(cells) !== '');
    const unbroken =
      only && !second && !this.layout.header && this.lengths?.problemOfOnly(only.cells[0] ?? '');
    if (unbroken) this.failRow(only.line, undefined, unbroken, this.lines.row);
    const columns = [...this.header.places.values()].filter((place) => typeof place === 'number');
    for (const { line, range } of this.source.merged?.over(columns) ?? []) {
      const message = `has a cell that is merged into ${range}. Unmerge them, and give each row its own value`;
      this.failRow(line, undefined, message, 0);
    }
    for (const column of this.remarks.errorCount === 0 ? this.context.unread : []) {
      const found = column.opposites();
      if (found) this.failRow(found.line, column.name, found.message, 0);
    }
    if (this.layout.records?.trailer && !this.sorter.hasTrailer)
      this.remarks.add({
        severity: 'error',
        line: lineCount,
        message: 'is the last, and no trailer record follows the rows: the file may be cut short',
      });
  }
}
