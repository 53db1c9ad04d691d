/** Each format is a stream of text, so a report of any size needs only a page of memory. */
import { stringify } from 'csv-stringify/sync';
import { formatDollars } from '../ledger/money';
import { count, printable } from '../platform/text';
import type { Cell, ReportRow } from './report';
import { centsColumn, isMoney, isNumeric, type Sheet } from './sheet';

export const FORMATS = ['table', 'csv', 'raw-csv', 'json'] as const;
export type Format = (typeof FORMATS)[number];

export function writeSheet(sheet: Sheet, format: Format): AsyncGenerator<string> {
  if (format === 'table') return table(sheet);
  return format === 'json' ? json(sheet) : csv(sheet, format === 'csv');
}

async function* json({ pages }: Sheet): AsyncGenerator<string> {
  let opening = '[\n';
  for await (const rows of pages) {
    if (rows.length === 0) continue;
    yield opening + rows.map((row) => JSON.stringify(row)).join(',\n');
    opening = ',\n';
  }
  yield opening === '[\n' ? '[]\n' : '\n]\n';
}

/** What a spreadsheet would run, or would turn into another number or a date, is made to stay text. */
export function spreadsheetCell(column: string, value: Cell): Cell {
  if (typeof value !== 'string' || isNumeric(column) || /_(date|at)$/.test(column)) return value;
  if (/^\s*[=+\-@]|^[\t\r]/.test(value)) return `'${value}`;
  const looksNumeric =
    /^[\d$(.][\d\s.,:/%)-]*(e[+-]?\d+)?$/i.test(value) ||
    /^(\d{1,2}[- ])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[- ]?\d{0,4}$/i.test(value);
  return looksNumeric && !/^[1-9]\d{0,10}$/.test(value) ? `="${value}"` : value;
}

async function* csv({ columns, pages }: Sheet, forSpreadsheet: boolean): AsyncGenerator<string> {
  const options = { record_delimiter: forSpreadsheet ? '\r\n' : '\n', quoted_match: /[\r\n;\t]/ };
  // Without the byte order mark, Excel reads accents in the machine's own code page.
  yield stringify([columns], { ...options, bom: forSpreadsheet });
  const cell = (row: ReportRow, column: string) =>
    forSpreadsheet ? spreadsheetCell(column, row[column] ?? null) : row[column];
  for await (const rows of pages)
    yield stringify(
      rows.map((row) => columns.map((column) => cell(row, column))),
      options,
    );
}

/** A cell as people read it. */
export function displayed(row: ReportRow, column: string): string {
  const value = row[isMoney(column) ? centsColumn(column) : column] ?? '';
  return isMoney(column) && value !== '' ? formatDollars(Number(value)) : String(value);
}

/** Widths come from the first rows. A longer value later pushes its line out, and is never cut. */
const MEASURED_ROWS = 2000;

async function* table({ brief, totals, pages }: Sheet): AsyncGenerator<string> {
  const headings = brief.map((column) => column.replace(/_usd$/, ''));
  const sums: Record<string, number> = Object.fromEntries(totals.map((column) => [centsColumn(column), 0]));
  const cellsOf = (row: ReportRow) => brief.map((column) => printable(displayed(row, column)));
  const footer = () => cellsOf(sums).map((cell, index) => (index === 0 && cell === '' ? 'Total' : cell));
  let widths: number[] = [];
  let waiting: string[][] = [];
  let rowCount = 0;

  const line = (cells: string[]) => {
    const padded = cells.map((cell, index) =>
      cell[isNumeric(brief[index] ?? '') ? 'padStart' : 'padEnd'](widths[index] ?? 0),
    );
    return `${padded.join('  ').trimEnd()}\n`;
  };
  const rule = () => line(widths.map((width) => '-'.repeat(width)));
  const flush = (roomForTotals: number) => {
    let head = '';
    if (widths.length === 0) {
      const sample = [headings, ...waiting, ...(totals.length > 0 ? [footer()] : [])];
      widths = brief.map(
        (column, index) =>
          Math.max(...sample.map((cells) => cells[index]?.length ?? 0)) +
          (totals.includes(column) ? roomForTotals : 0),
      );
      head = line(headings) + rule();
    }
    const text = head + waiting.map(line).join('');
    waiting = [];
    return text;
  };

  for await (const rows of pages) {
    for (const row of rows) {
      waiting.push(cellsOf(row));
      for (const column in sums) sums[column] = (sums[column] ?? 0) + Number(row[column] ?? 0);
    }
    rowCount += rows.length;
    if (rowCount >= MEASURED_ROWS) yield flush(4);
  }
  yield `${flush(0)}${totals.length > 0 && rowCount > 0 ? rule() + line(footer()) : ''}(${count(rowCount, 'row')})\n`;
}
