/** Opens a delimited file, a fixed-width file or a workbook as numbered records. */
import { open, stat } from 'node:fs/promises';
import { codeOf, InputError } from '../errors';
import { withoutNumbers } from '../keys/redact';
import { field, type Text, worded } from '../wording';
import { fileEncoding } from './encoding';
import { HEAD_CHARACTERS, MAX_TITLE_LINES, type TableRecord, textCandidates } from './find-header';
import type { FullLayout } from './layout';
import { readLines, readRecords } from './read-records';
import { readText } from './read-text';
import { MergedCells } from './workbook/merged-cells';
import { readWorkbook } from './workbook/read-workbook';

export interface Source {
  kind: 'delimited' | 'fixed' | 'workbook';
  isEncodingGuessed: boolean;
  isUtf8?: boolean;
  /** The visible sheets with something else on them, where nobody chose one. */
  otherSheets?: string[];
  merged?: MergedCells;
  /** The first lines, each in every way that it could be split. */
  candidates: (TableRecord & { delimiter: string })[];
  /** The records after a line. Blank lines may be left out. */
  records(afterLine: number, delimiter: string): AsyncIterable<TableRecord>;
  /** How many lines the file has, once it has been read. */
  lineCount(): number;
  /** Whether its last line is ended, once it has been read. */
  endsInBreak(): boolean;
  close(): Promise<unknown>;
}

const ZIP = '504b0304';
const NOT_TEXT: [signature: string, kind: string][] = [
  ['d0cf11e0', 'an old or encrypted Excel workbook: save it as .xlsx without a password, or as CSV'],
  ['25504446', 'a PDF, not a CSV file'],
  ['1f8b', 'compressed with gzip: unpack it first'],
];

/** Many systems export these under a name that ends in .xls. A failed download is often one too. */
const MARKUP: [start: RegExp, kind: string][] = [
  [
    /^\s*(<\?xml[^>]*>\s*)?<(!doctype html|!--|(html|head|meta|style|body|div|table)[\s>])|^MIME-Version:/i,
    'HTML',
  ],
  [/^\s*<(\?xml|Workbook)\s/, 'XML'],
];

async function headOf(path: string): Promise<Buffer> {
  try {
    if (!(await stat(path)).isFile()) throw new InputError(`${path} is not a regular file`);
    const file = await open(path);
    const { buffer, bytesRead } = await file.read(Buffer.alloc(512)).finally(() => file.close());
    return buffer.subarray(0, bytesRead);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `Cannot read ${path}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : codeOf(error)}`,
    );
  }
}

function problemOfText(start: string, isWhole: boolean): Text | null {
  const markup = MARKUP.find(([pattern]) => pattern.test(start))?.[1];
  if (markup)
    return `is ${markup}, whatever its name says: open it in a spreadsheet, and save it as an .xlsx workbook`;
  if (start.slice(0, 2).includes('\0'))
    return worded`starts with a NUL. If it is UTF-16 without a byte order mark, give ${field('encoding', 'utf-16le')} or utf-16be`;

  if (isWhole) return start.trim() === '' ? 'is empty' : null;
  return start.includes('\n')
    ? null
    : `has no line break in its first ${HEAD_CHARACTERS.toLocaleString('en-US')} characters`;
}

export async function openSource(
  path: string,
  layout: FullLayout,
  onProgress: (fraction: number) => void,
  isSameTable: (first: TableRecord[]) => boolean = () => false,
): Promise<Source> {
  const head = await headOf(path);
  const signature = head.toString('hex', 0, 4);
  const kind = NOT_TEXT.find(([start]) => signature.startsWith(start))?.[1];
  if (kind) throw new InputError(`${path} is ${kind}`);
  if (signature === ZIP && layout.isFixedWidth)
    throw new InputError(`${path} is a workbook, but the layout is for a fixed-width file`);
  if (signature === ZIP) return workbookSource(path, layout, onProgress, isSameTable);

  const name = await fileEncoding(path, layout.encoding);
  const pieces = readText(path, name, onProgress);
  let start = '';
  for (let next; start.length < HEAD_CHARACTERS && !(next = await pieces.next()).done;) start += next.value;
  const isWhole = start.length < HEAD_CHARACTERS;
  const problem = problemOfText(start, isWhole);
  if (problem) {
    await pieces.return(undefined);
    throw new InputError(worded`${path} ${problem}`);
  }

  const lines = start.split('\n');
  let [breaks, endsInBreak] = [lines.length - 1, start.endsWith('\n')];
  async function* textAfter(line: number) {
    yield lines.slice(line).join('\n');
    for await (const piece of pieces) {
      for (let at = piece.indexOf('\n'); at >= 0; at = piece.indexOf('\n', at + 1)) breaks++;
      if (piece !== '') endsInBreak = piece.endsWith('\n');
      yield piece;
    }
  }
  // A line that goes on past the start would be taken for a header and a row.
  const first = (isWhole ? lines : lines.slice(0, -1)).slice(0, MAX_TITLE_LINES);
  return {
    kind: layout.isFixedWidth ? 'fixed' : 'delimited',
    isEncodingGuessed: layout.encoding === undefined && !name.startsWith('UTF'),
    isUtf8: /^utf-?8$/i.test(name),
    candidates: layout.isFixedWidth
      ? first.map((text, index) => ({ line: index + 1, cells: [text], delimiter: '' }))
      : textCandidates(first, layout.delimiter),
    records: (line, delimiter) =>
      layout.isFixedWidth
        ? readLines(textAfter(line), line + 1)
        : readRecords(textAfter(line), delimiter, line + 1),
    lineCount: () => breaks + Number(!endsInBreak),
    endsInBreak: () => endsInBreak,
    close: () => pieces.return(undefined),
  };
}

/** How a text file starts, however long its lines are. */
export async function startOf(path: string, encoding: string | undefined): Promise<string> {
  await headOf(path);
  for await (const piece of readText(path, await fileEncoding(path, encoding))) return piece;
  return '';
}

/** The first lines of a text file, unsplit. A workbook has none. */
export async function firstLinesOf(path: string, encoding: string | undefined): Promise<string[]> {
  if ((await headOf(path)).toString('hex', 0, 4) === ZIP) return [];
  const layout = { columns: {}, header: false, isFixedWidth: true, encoding };
  const source = await openSource(path, layout, () => undefined);
  await source.close();
  return source.candidates.map(({ cells }) => cells[0] ?? '');
}

async function workbookSource(
  path: string,
  layout: FullLayout,
  onProgress: (fraction: number) => void,
  isSameTable: (first: TableRecord[]) => boolean,
): Promise<Source> {
  const [otherSheets, merged] = [[] as string[], new MergedCells()];
  function onOtherSheet(name: string, rows: TableRecord[]): void {
    if (isSameTable(rows))
      throw new InputError(
        worded`The sheet ${withoutNumbers(name).slice(0, 50)} has rows to read, and is not the first. Choose a sheet with ${field('sheet')}, or put all the rows on one`,
      );
    if (rows.length > 0) otherSheets.push(name);
  }
  const rows = readWorkbook(path, { sheet: layout.sheet, onProgress, merged, onOtherSheet });
  const first: TableRecord[] = [];
  for (let next; first.length < MAX_TITLE_LINES && !(next = await rows.next()).done;) first.push(next.value);
  if (first.length === 0)
    throw new InputError(worded`The sheet of ${path} is empty. To read another, give ${field('sheet')}`);
  let lastLine = first.at(-1)?.line ?? 0;
  return {
    kind: 'workbook',
    otherSheets,
    merged,
    isEncodingGuessed: false,
    candidates: first.map((record) => ({ ...record, delimiter: ',' })),
    async *records(afterLine) {
      yield* first.filter(({ line }) => line > afterLine);
      for await (const record of rows) {
        lastLine = record.line;
        yield record;
      }
    },
    lineCount: () => lastLine,
    endsInBreak: () => true,
    close: () => rows.return(undefined),
  };
}
