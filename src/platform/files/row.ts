import {
  BadCell,
  errorIn,
  type CommaUse,
  commaUseOf,
  type Notation,
  readDate,
  readFormattedDate,
  readAmount,
} from './cells';
import type { ColumnRule } from './layout';
import type { Remark } from './remarks';
import type { Assumption, UnreadColumn } from './unread';
import { type Text } from '../wording';

/** What all the rows of a file share. */
export interface RowContext<Column extends string> {
  notation: Notation;
  delimiter: string;
  rules: Partial<Record<Column, ColumnRule>>;
  /** The columns that are neither read nor set aside. Without headings there are none. */
  unread: UnreadColumn[];
  /** The first line on which an amount's comma was read in each way. */
  commas: Partial<Record<CommaUse, number>>;
  remark: (remark: Remark) => void;
}

/** One row, with its cells trimmed. A column that the file lacks is absent. */
export class Row<Column extends string> {
  hasError = false;

  constructor(
    readonly line: number,
    readonly cells: Partial<Record<Column, string>>,
    private readonly record: string[],
    private readonly context: RowContext<Column>,
    /** The whole line, if the file is fixed-width. */
    readonly text = '',
  ) {}

  error(column: string | undefined, message: Text): void {
    this.hasError = true;
    this.context.remark({ severity: 'error', line: this.line, column, message });
  }

  warn(column: string, message: Text): void {
    this.context.remark({ severity: 'warning', line: this.line, column, message });
  }

  /** Gives null, and notes the error, if `read` throws a `BadCell`. */
  read<T>(column: Column, read: (cell: string) => T): T | null {
    try {
      return read(this.cellOf(column));
    } catch (cause) {
      if (!(cause instanceof BadCell)) throw cause;
      this.error(column, cause.text);
      return null;
    }
  }

  /** The cell, after the layout's table of values. */
  cellOf(column: Column): string {
    const [cell = '', { values } = {}] = [this.cells[column], this.context.rules[column]];
    const error = errorIn(cell);
    if (error) throw new BadCell(error);
    if (!values || (cell === '' && !Object.hasOwn(values, ''))) return cell;
    if (!Object.hasOwn(values, cell))
      throw new BadCell(`is not one of the layout's values: ${Object.keys(values).join(', ')}`);
    return values[cell] ?? '';
  }

  hasDelimiter(cell: string): boolean {
    return this.context.delimiter !== '' && cell.includes(this.context.delimiter);
  }

  amountOf(column: Column, cell: string): number {
    const { notation, rules, commas } = this.context;
    const cents = readAmount(cell, notation, rules[column]);
    const use = commaUseOf(cell);
    if (!use) return cents;
    const other = use === 'cents' ? 'thousands' : 'cents';
    if (commas[other] !== undefined)
      throw new BadCell(
        `has a comma before its ${use === 'cents' ? 'cents' : 'last three digits'}, but on line ${commas[other]} a comma marks ${other}; write every amount the same way`,
      );
    commas[use] ??= this.line;
    return cents;
  }

  /** `isRecent` allows a year of two digits. */
  dateOf(column: Column, cell: string, isRecent = false): string {
    const format = this.context.rules[column]?.format;
    return format
      ? readFormattedDate(cell, format, isRecent)
      : readDate(cell, this.context.notation, isRecent);
  }

  /** Notes an error if a column that is not read may say that the assumption is wrong for this row. */
  assume(assumption: Assumption): void {
    for (const column of this.context.unread) {
      const problem = column.problemOf(assumption, this.record[column.index] ?? '', this.line);
      if (problem) this.error(column.name, problem);
    }
  }
}
