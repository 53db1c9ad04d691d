/** The rows of one sheet of an .xlsx workbook, as text. */
import { codeOf, InputError, messageOf } from '../../errors';
import { withoutNumbers } from '../../keys/redact';
import { NOT_WORKED_OUT } from '../cells';
import { MAX_TITLE_LINES, type TableRecord } from '../find-header';
import { Archive, type Attributes, type XmlHandler } from './archive';
import { type Book, openBook, type Sheet } from './book';
import { columnOf, MergedCells } from './merged-cells';
import { numberText, PLAIN } from './numbers';
import { SharedStrings } from './shared-strings';
import { MAX_ROW_CHARACTERS, type Texts, textsIn } from './texts';
import { field, worded } from '../../wording';

const MAX_OTHER_SHEETS = 100;
const MAX_COLUMNS = 16_384;

export interface SheetReading {
  /** Without it, the first visible sheet is read. */
  sheet?: string | undefined;
  onProgress?: (fraction: number) => void;
  /** A sheet lists these after its rows. */
  merged?: MergedCells;
  /** Where nobody chose a sheet, it is given the first rows of each other visible one. */
  onOtherSheet?: (name: string, first: TableRecord[]) => void;
}

function rowsIn(book: Book, onRow: (row: TableRecord) => void, merged?: MergedCells): XmlHandler {
  let row: TableRecord = { line: 0, cells: [] };
  let cell: Attributes = {};
  let [column, characters, hasFormula] = [-1, 0, false];
  const valueOf = ({ value, runs }: Texts) => {
    const type = cell.t?.value ?? 'n';
    const text = type === 'inlineStr' ? (runs ?? value) : (value ?? runs);
    if (hasFormula && (!book.isWorkedOut || text === undefined || (text === '' && type !== 'str')))
      return NOT_WORKED_OUT;
    if (!text) return '';
    if (type === 's') return book.strings.get(Number(text));
    // Excel keeps adding kinds of error, and none may pass for a name.
    if (type === 'e') return '#VALUE!';
    if (type === 'b') return /^(1|true)$/i.test(text) ? 'TRUE' : 'FALSE';
    return type === 'n'
      ? numberText(text, book.formats[Number(cell.s?.value ?? 0)] ?? PLAIN, book.isFrom1904)
      : text;
  };
  const texts = textsIn('c', (found) => {
    const value = valueOf(found);
    if (value === '') return;
    if ((characters += value.length) > MAX_ROW_CHARACTERS || !(column >= 0 && column < MAX_COLUMNS))
      throw new Error(`row ${row.line} is far too long`);
    if (column < row.cells.length) throw new Error(`the cells of row ${row.line} are out of order`);
    while (row.cells.length < column) row.cells.push('');
    row.cells[column] = value;
  });
  return {
    open(name, attributes) {
      const reference = attributes.r?.value;
      if (name === 'row') {
        const line = Number(reference ?? row.line + 1);
        if (!(line > row.line)) throw new Error('its rows are out of order');
        [row, column, characters] = [{ line, cells: [] }, -1, 0];
      }
      if (name === 'c')
        [cell, column, hasFormula] = [attributes, reference ? columnOf(reference) : column + 1, false];
      if (name === 'f') hasFormula = true;
      if (name === 'mergeCell') merged?.add(attributes.ref?.value ?? '');
      texts.open(name, attributes);
    },
    text: texts.text,
    close(name) {
      texts.close(name);
      if (name === 'row' && row.cells.length > 0) onRow(row);
    },
  };
}

async function* rowsOf(archive: Archive, book: Book, { part }: Sheet, reading: SheetReading = {}) {
  const rows: TableRecord[] = [];
  const handler = rowsIn(book, (row) => rows.push(row), reading.merged);
  for await (const fraction of archive.parse(part, handler)) {
    reading.onProgress?.(fraction);
    yield* rows.splice(0);
  }
}

export async function* readWorkbook(path: string, reading: SheetReading = {}): AsyncGenerator<TableRecord> {
  const strings = new SharedStrings();
  let archive: Archive | undefined;
  try {
    archive = await Archive.open(path);
    const book = await openBook(archive, strings);
    const wanted = reading.sheet?.toLowerCase();
    const [chosen, ...others] = book.sheets.filter(({ name, isHidden }) =>
      wanted === undefined ? !isHidden : name.toLowerCase() === wanted,
    );
    if (!chosen)
      throw new InputError(
        `The workbook has no such sheet. Its sheets: ${book.sheets.map(({ name }) => name).join(', ')}`,
      );
    if (others.length > MAX_OTHER_SHEETS)
      throw new InputError(
        worded`The workbook has ${others.length + 1} sheets. Choose one with ${field('sheet')}`,
      );
    for (const other of others) {
      const first: TableRecord[] = [];
      if (archive.has(other.part))
        for await (const row of rowsOf(archive, book, other)) if (first.push(row) === MAX_TITLE_LINES) break;
      reading.onOtherSheet?.(other.name, first);
    }
    yield* rowsOf(archive, book, chosen, reading);
  } catch (error) {
    // A full disk is no fault of the file's.
    if (error instanceof InputError || codeOf(error).startsWith('SQLITE_')) throw error;
    throw new InputError(
      `${path} cannot be read as an .xlsx workbook (${withoutNumbers(messageOf(error)).slice(0, 80)}): save the sheet as CSV`,
    );
  } finally {
    archive?.close();
    strings.close();
  }
}

/** The visible sheets. A file that is no workbook has none, and reading it says why. */
export async function sheetNames(path: string): Promise<string[]> {
  const strings = new SharedStrings();
  let archive: Archive | undefined;
  try {
    archive = await Archive.open(path);
    return (await openBook(archive, strings)).sheets
      .filter(({ isHidden }) => !isHidden)
      .map(({ name }) => name);
  } catch {
    return [];
  } finally {
    archive?.close();
    strings.close();
  }
}
