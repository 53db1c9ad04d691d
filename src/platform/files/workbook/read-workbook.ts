/** The rows of one sheet of an .xlsx workbook, as text. */
import { posix } from 'node:path';
import { codeOf, InputError, messageOf } from '../../errors';
import { withoutNumbers } from '../../keys/redact';
import type { TableRecord } from '../find-header';
import { Archive, type XmlHandler } from './archive';
import { isBuiltInDate, kindOfFormat, numberText, PLAIN } from './numbers';
import { SharedStrings } from './shared-strings';

const WORKBOOK = 'xl/workbook.xml';
const MAX_LINKS_BYTES = 2 * 1024 * 1024;
const MAX_SHEETS_NAMED = 10;
const MAX_COLUMNS = 16_384;
const MAX_ROW_CHARACTERS = 256 * 1024;

interface Book {
  sheet: string;
  otherSheets: string[];
  strings: SharedStrings;
  /** By each cell style's number. */
  formats: ReturnType<typeof kindOfFormat>[];
  isFrom1904: boolean;
}

/** How a workbook writes a character that XML cannot hold. */
const unescaped = (text: string) =>
  text.replace(/_x([\dA-F]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));

async function openBook(archive: Archive, wanted: string | undefined, strings: SharedStrings): Promise<Book> {
  const sheets: Record<string, string>[] = [];
  const links: Record<string, string>[] = [];
  let isFrom1904 = false;
  await archive.read(WORKBOOK, {
    open(name, attributes) {
      if (name === 'sheet') sheets.push(attributes);
      if (name === 'workbookPr') isFrom1904 = /^(1|true)$/.test(attributes.date1904 ?? '');
    },
  });
  await archive.read(
    'xl/_rels/workbook.xml.rels',
    { open: (name, attributes) => void (name === 'Relationship' && links.push(attributes)) },
    MAX_LINKS_BYTES,
  );
  const partOf = (isIt: (link: Record<string, string>) => unknown) => {
    const target = links.find(isIt)?.Target;
    return target && posix.resolve('/xl', target).slice(1);
  };

  const chosen = sheets.find(({ name, state = 'visible' }) =>
    wanted === undefined ? state === 'visible' : name?.toLowerCase() === wanted.toLowerCase(),
  );
  const [, id] = Object.entries(chosen ?? {}).find(([name]) => name.endsWith(':id')) ?? [];
  const sheet = id && partOf(({ Id }) => Id === id);
  if (!sheet)
    throw new InputError(
      `The workbook has no such sheet. Its sheets: ${sheets.map(({ name }) => name).join(', ')}`,
    );

  const [styles, texts] = ['/styles', '/sharedStrings'].map((type) =>
    partOf(({ Type }) => Type?.endsWith(type)),
  );
  if (texts)
    await archive.read(
      texts,
      textsIn('si', (text) => strings.add(text)),
      Infinity,
    );
  const otherSheets = sheets
    .filter((each) => wanted === undefined && each !== chosen && (each.state ?? 'visible') === 'visible')
    .map(({ name = '' }) => name);
  return { sheet, otherSheets, strings, isFrom1904, formats: styles ? await formatsOf(archive, styles) : [] };
}

async function formatsOf(archive: Archive, part: string): Promise<Book['formats']> {
  const codes = new Map<string | undefined, string>();
  const formats: Book['formats'] = [];
  let section = '';
  await archive.read(part, {
    open(name, { numFmtId: id, formatCode = '' }) {
      if (['numFmts', 'cellXfs'].includes(name)) section = name;
      if (name === 'numFmt' && section === 'numFmts') codes.set(id, formatCode.slice(0, 255));
      if (name === 'xf' && section === 'cellXfs')
        formats.push(
          !codes.has(id) && isBuiltInDate(Number(id)) ? 'date' : kindOfFormat(codes.get(id) ?? ''),
        );
    },
    close: (name) => void (name === section && (section = '')),
  });
  return formats;
}

/** Gives the text of each such element: its value or its runs of text, without formulas and guides to pronunciation. */
function textsIn(element: string, onText: (text: string, hasValue: boolean) => void): Required<XmlHandler> {
  let [text, isInText, isInGuide, hasValue] = ['', false, false, false];
  return {
    open(name) {
      if (name === element) [text, hasValue] = ['', false];
      if (name === 'rPh') isInGuide = true;
      isInText = (name === 't' || name === 'v') && !isInGuide;
      hasValue ||= isInText;
    },
    text(piece) {
      if (isInText && (text += piece).length > MAX_ROW_CHARACTERS) throw new Error('a cell is far too long');
    },
    close(name) {
      isInText = false;
      if (name === 'rPh') isInGuide = false;
      if (name === element) onText(text.includes('_x') ? unescaped(text) : text, hasValue);
    },
  };
}

function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = 26 * column + reference.charCodeAt(at) - 64;
  return column - 1;
}

function rowsIn({ strings, formats, isFrom1904 }: Book, onRow: (row: TableRecord) => void): XmlHandler {
  let row: TableRecord = { line: 0, cells: [] };
  let cell: Record<string, string> = {};
  let [column, characters, hasFormula] = [-1, 0, false];
  const valueOf = (text: string, hasValue: boolean) => {
    // A formula that was never worked out has no value to read.
    if (!hasValue || text === '') return hasFormula && (!hasValue || cell.t !== 'str') ? '#VALUE!' : '';
    if (cell.t === 's') return strings.get(Number(text));
    // Excel keeps adding kinds of error, and none may pass for a name.
    if (cell.t === 'e') return '#VALUE!';
    if (cell.t === 'b') return text === '1' ? 'TRUE' : 'FALSE';
    return (cell.t ?? 'n') === 'n'
      ? numberText(text, formats[Number(cell.s ?? 0)] ?? PLAIN, isFrom1904)
      : text;
  };
  const texts = textsIn('c', (text, hasValue) => {
    const value = valueOf(text, hasValue);
    if (value === '') return;
    if ((characters += value.length) > MAX_ROW_CHARACTERS || !(column >= 0 && column < MAX_COLUMNS))
      throw new Error(`row ${row.line} is far too long`);
    if (column < row.cells.length) throw new Error(`the cells of row ${row.line} are out of order`);
    while (row.cells.length < column) row.cells.push('');
    row.cells[column] = value;
  });
  return {
    open(name, attributes) {
      if (name === 'row') {
        const line = Number(attributes.r ?? row.line + 1);
        if (!(line > row.line)) throw new Error('its rows are out of order');
        [row, column, characters] = [{ line, cells: [] }, -1, 0];
      }
      if (name === 'c')
        [cell, column, hasFormula] = [attributes, attributes.r ? columnOf(attributes.r) : column + 1, false];
      if (name === 'f') hasFormula = true;
      texts.open(name, attributes);
    },
    text: texts.text,
    close(name) {
      texts.close(name);
      if (name === 'row' && row.cells.length > 0) onRow(row);
    },
  };
}

export async function* readWorkbook(
  path: string,
  sheet: string | undefined,
  onProgress: (fraction: number) => void,
  otherSheets: string[] = [],
): AsyncGenerator<TableRecord> {
  const strings = new SharedStrings();
  let archive: Archive | undefined;
  try {
    archive = await Archive.open(path);
    if (!archive.has(WORKBOOK)) throw new Error('it is some other zip archive');
    const book = await openBook(archive, sheet, strings);
    otherSheets.push(...book.otherSheets.slice(0, MAX_SHEETS_NAMED));
    const rows: TableRecord[] = [];
    for await (const fraction of archive.parse(
      book.sheet,
      rowsIn(book, (row) => rows.push(row)),
    )) {
      onProgress(fraction);
      yield* rows.splice(0);
    }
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
