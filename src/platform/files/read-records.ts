import { pipeline, Readable } from 'node:stream';
import { Parser } from 'csv-parse';
import { codeOf, InputError } from '../errors';
import { CSV_OPTIONS, type TableRecord } from './find-header';

const MAX_ROW_CHARACTERS = 256 * 1024;
/** More than the text that can be on its way to the parser. */
const IN_TRANSIT_CHARACTERS = 256 * 1024;

/** Gives each record its line. Empty lines are only counted, since a record of the wrong length is dear. */
class NumberingParser extends Parser {
  private linesOfRecords = 0;

  constructor(
    delimiter: string,
    private readonly firstLine: number,
  ) {
    super({ ...CSV_OPTIONS, delimiter, skip_empty_lines: true, max_record_size: MAX_ROW_CHARACTERS });
  }

  /** Where the record that is being read began. */
  get line(): number {
    return this.firstLine + this.linesOfRecords + this.info.empty_lines;
  }

  override push(cells: string[] | null): boolean {
    if (cells === null) return super.push(null);
    const { line } = this;
    this.linesOfRecords++;
    for (const cell of cells) if (cell.includes('\n')) this.linesOfRecords += cell.split('\n').length - 1;
    return super.push({ line, cells });
  }
}

const tooLong = (line: number) =>
  new InputError(
    `line ${line}: a quotation mark is never closed, or the row is far too long (over ${MAX_ROW_CHARACTERS.toLocaleString('en-US')} characters)`,
  );

export async function* readRecords(
  text: AsyncIterable<string>,
  delimiter: string,
  firstLine: number,
): AsyncGenerator<TableRecord> {
  const parser = new NumberingParser(delimiter, firstLine);
  // The parser's own limit counts no delimiters, so a row of empty cells would fill the memory.
  async function* bounded() {
    let [line, characters] = [parser.line, 0];
    for await (const piece of text) {
      if (parser.line !== line) [line, characters] = [parser.line, 0];
      if (characters > MAX_ROW_CHARACTERS + IN_TRANSIT_CHARACTERS) throw tooLong(line);
      characters += piece.length;
      yield piece;
    }
  }
  pipeline(Readable.from(bounded(), { highWaterMark: 1 }), parser, () => undefined);
  try {
    for await (const record of parser as AsyncIterable<TableRecord>) {
      if (record.cells.reduce((sum, cell) => sum + cell.length + 1, -1) > MAX_ROW_CHARACTERS)
        throw tooLong(record.line);
      yield record;
    }
  } catch (error) {
    throw codeOf(error).startsWith('CSV_') ? tooLong(parser.line) : error;
  }
}

/** Each line of a fixed-width file, as a record of one cell. */
export async function* readLines(
  text: AsyncIterable<string>,
  firstLine: number,
): AsyncGenerator<TableRecord> {
  let [line, rest] = [firstLine, ''];
  for await (const piece of text) {
    const lines = (rest + piece).split('\n');
    rest = lines.pop() ?? '';
    for (const whole of lines) yield { line: line++, cells: [whole] };
    if (rest.length > MAX_ROW_CHARACTERS) throw tooLong(line);
  }
  if (rest !== '') yield { line, cells: [rest] };
}
