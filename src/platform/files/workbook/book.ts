/** What a workbook says about its sheets: where they are, and how their cells are to be read. */
import { posix } from 'node:path';
import type { Archive, Attributes } from './archive';
import { isBuiltInDate, kindOfFormat } from './numbers';
import type { SharedStrings } from './shared-strings';
import { textsIn } from './texts';

const MAX_LINKS_BYTES = 2 * 1024 * 1024;

export interface Sheet {
  name: string;
  part: string;
  isHidden: boolean;
}

export interface Book {
  sheets: Sheet[];
  strings: SharedStrings;
  /** By each cell style's number. */
  formats: ReturnType<typeof kindOfFormat>[];
  isFrom1904: boolean;
  /** False if the writer left its formulas to whoever opens it. What it stored for them is then a placeholder, or stale. */
  isWorkedOut: boolean;
}

const isOn = (attribute: Attributes[string]) => /^(1|true)$/.test(attribute?.value ?? '');

/** The parts that a part links to. The empty name stands for the archive itself. */
async function linksOf(archive: Archive, part: string) {
  const { dir, base } = posix.parse(part);
  const name = posix.join(dir, '_rels', `${base}.rels`);
  const links: { id: string | undefined; type: string; part: string }[] = [];
  const open = (element: string, { Id, Type, Target }: Attributes) => {
    if (element !== 'Relationship' || !Type || !Target) return;
    const target = posix.resolve('/', dir, Target.value.replaceAll('\\', '/')).slice(1);
    links.push({ id: Id?.value, type: posix.basename(Type.value), part: target });
  };
  if (archive.has(name)) await archive.read(name, { open }, MAX_LINKS_BYTES);
  return links;
}

export async function openBook(archive: Archive, strings: SharedStrings): Promise<Book> {
  const main = (await linksOf(archive, '')).find(({ type }) => type === 'officeDocument')?.part;
  if (main === undefined) throw new Error('it is some other zip archive');
  if (main.endsWith('.bin')) throw new Error('it is a binary .xlsb');
  const links = await linksOf(archive, main);
  const parts = new Map(links.map(({ id, part }) => [id, part]));
  const book: Book = { sheets: [], strings, formats: [], isFrom1904: false, isWorkedOut: true };
  await archive.read(main, {
    open(element, { name, state, date1904, fullCalcOnLoad, calcCompleted, ...others }) {
      if (element === 'workbookPr') book.isFrom1904 = isOn(date1904);
      if (element === 'calcPr')
        book.isWorkedOut = !isOn(fullCalcOnLoad) && (!calcCompleted || isOn(calcCompleted));
      if (element !== 'sheet') return;
      const [, id] = Object.entries(others).find(([key]) => key.endsWith(':id')) ?? [];
      const part = parts.get(id?.value) ?? '';
      book.sheets.push({ name: name?.value ?? '', part, isHidden: /hidden/i.test(state?.value ?? '') });
    },
  });
  if (book.sheets.length === 0) throw new Error('it is some other zip archive');

  // Writers link to these even where they have none. A cell that names a missing text is refused by itself.
  const [styles, texts] = ['styles', 'sharedStrings'].map(
    (wanted) => links.find(({ type, part }) => type === wanted && archive.has(part))?.part,
  );
  const addText = ({ runs = '' }) => strings.add(runs);
  if (texts) await archive.read(texts, textsIn('si', addText), Infinity);
  if (styles) book.formats = await formatsOf(archive, styles);
  return book;
}

async function formatsOf(archive: Archive, part: string): Promise<Book['formats']> {
  const codes = new Map<string | undefined, string>();
  const formats: Book['formats'] = [];
  let section = '';
  await archive.read(part, {
    open(name, { numFmtId, formatCode }) {
      const id = numFmtId?.value;
      if (['numFmts', 'cellXfs'].includes(name)) section = name;
      if (name === 'numFmt' && section === 'numFmts') codes.set(id, formatCode?.value.slice(0, 255) ?? '');
      if (name === 'xf' && section === 'cellXfs')
        formats.push(
          !codes.has(id) && isBuiltInDate(Number(id)) ? 'date' : kindOfFormat(codes.get(id) ?? ''),
        );
    },
    close: (name) => void (name === section && (section = '')),
  });
  return formats;
}
