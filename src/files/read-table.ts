/** The one reader of the files that people give us. It streams, and its line numbers are the file's own. */
import { pipeline, Readable } from 'node:stream';
import { parse } from 'csv-parse';
import { codeOf, InputError } from '../support/errors';
import { CSV_OPTIONS, findHeader, type Header, headingKey, type Layout } from './find-header';
import { readText } from './read-text';

const HEAD_CHARACTERS = 64 * 1024;
const MAX_ROW_CHARACTERS = 256 * 1024;

export interface TableRow<Column extends string> {
  line: number;
  /** Trimmed. A column that the file lacks is absent. */
  cells: Partial<Record<Column, string>>;
  /** Why the cells cannot be trusted to be under their headings. */
  problem: string | null;
}

export interface TableFile<Column extends string> {
  header: Header<Column>;
  rows: AsyncGenerator<TableRow<Column>>;
}

/** Something wrong with a file, or worth a warning. It never repeats a cell, which may be a card number. */
export interface Remark {
  severity: 'error' | 'warning';
  line: number;
  column?: string;
  message: string;
}

/** What a command tells its user while it reads a file. */
export interface Observer {
  remark(remark: Remark): void;
  progress(stage: string, fraction: number): void;
}

export async function readTable<Column extends string>(
  path: string,
  layout: Layout<Column>,
  onProgress?: (fraction: number) => void,
): Promise<TableFile<Column>> {
  const pieces = readText(path, onProgress);
  let head = '';
  for (let next; head.length < HEAD_CHARACTERS && !(next = await pieces.next()).done;) head += next.value;
  if (head.trim() === '') throw new InputError(`${path} is empty`);

  const lines = head.split('\n');
  const header = findHeader(lines, layout);
  async function* body() {
    yield lines.slice(header.line).join('\n');
    yield* pieces;
  }
  return { header, rows: rowsOf(body(), header) };
}

async function* rowsOf<Column extends string>(
  text: AsyncGenerator<string>,
  header: Header<Column>,
): AsyncGenerator<TableRow<Column>> {
  let nextLine = header.line + 1;
  const parser = parse({ ...CSV_OPTIONS, delimiter: header.delimiter, max_record_size: MAX_ROW_CHARACTERS });
  pipeline(Readable.from(text, { highWaterMark: 1 }), parser, () => undefined);
  try {
    for await (const record of parser as AsyncIterable<string[]>) {
      const line = nextLine++;
      for (const cell of record) if (cell.includes('\n')) nextLine += cell.split('\n').length - 1;
      const row = rowOf(record.map(unwrap), line, header);
      if (row) yield row;
    }
  } catch (error) {
    if (!codeOf(error).startsWith('CSV_')) throw error;
    throw new InputError(
      `line ${header.line + parser.info.records + 1} or after: a quotation mark is never closed, or the row is far too long`,
    );
  }
}

/** A spreadsheet keeps digits as text by `="0042"` or `'0042`. Web pages leave invisible characters behind. */
function unwrap(cell: string): string {
  return cell
    .replace(/[\u200b\u200e\u200f\u202a-\u202e\u2060]/g, '')
    .trim()
    .replace(/^="(.*)"$|^'(?=\d)([^']*)$/, '$1$2');
}

function rowOf<Column extends string>(
  record: string[],
  line: number,
  { headings, columns }: Header<Column>,
): TableRow<Column> | null {
  // Empty rows, rules such as `-----+----`, and the header again at the top of each page.
  if (record.every((cell) => /^([-=+: ]{3,})?$/.test(cell))) return null;
  if (
    columns.every(
      (column, index) => !column || headingKey(record[index] ?? '') === headingKey(headings[index] ?? ''),
    )
  )
    return null;

  const cells: TableRow<Column>['cells'] = {};
  columns.forEach((column, index) => column && (cells[column] = record[index] ?? ''));
  const named = headings.findLastIndex((heading) => heading.trim() !== '') + 1;
  let problem = null;
  if (record.slice(headings.length).some(Boolean))
    problem = `has ${record.length} cells under ${headings.length} headings; a value with a delimiter in it needs quotes`;
  else if (record.length < named && columns.slice(record.length).some(Boolean))
    problem = `has only ${record.length} of ${named} cells`;
  return { line, cells, problem };
}
