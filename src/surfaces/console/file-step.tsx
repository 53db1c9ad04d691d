/** The part of a form that takes a file, shows its first rows, and asks what each column is. */
import { z } from 'zod';
import { FILE_OPTIONS, shortName } from '../../operations/fields';
import { allLayouts } from '../../operations/queries';
import { fieldsOf } from '../../operations/schema-fields';
import { InputError } from '../../platform/errors';
import { openSource } from '../../platform/files/source';
import { sheetNames } from '../../platform/files/workbook/read-workbook';
import { InvalidFields } from '../../platform/invalid-fields';
import { withoutNumbers } from '../../platform/keys/redact';
import { Vault } from '../../platform/keys/vault';
import { cut } from '../../platform/text';
import type { Database } from '../../store/database';
import type { PartnerContext } from '../http/context';
import type { Field } from './form';
import type { Values } from './note';
import { type Content, Panel } from './parts';
import { withFileOf } from './read-upload';
import { may, type Site } from './site';
import { Grid } from './table';

const SHOWN_ROWS = 5;
const MAX_COLUMNS = 60;
const ENCODINGS = ['utf-8', 'windows-1252', 'mac-roman', 'cp850', 'utf-16le', 'utf-16be'];
const COLUMN = /^column_(\d+)$/;

/** The headings are the first of the widest lines, since a title is narrower. */
async function firstRowsOf(path: string, { sheet, encoding }: Values): Promise<string[][]> {
  const source = await openSource(
    path,
    {
      columns: {},
      header: true,
      isFixedWidth: false,
      sheet: sheet || undefined,
      encoding: encoding || undefined,
    },
    () => undefined,
  );
  await source.close();
  const widthOf = ({ cells }: { cells: string[] }) => cells.filter((cell) => cell.trim() !== '').length;
  const widest = Math.max(...source.candidates.map(widthOf));
  const header = source.candidates.find((each) => widthOf(each) === widest);
  return source.candidates
    .filter(({ line, delimiter }) => delimiter === header?.delimiter && line >= header.line)
    .slice(0, SHOWN_ROWS + 1)
    .map(({ cells }) => cells.slice(0, MAX_COLUMNS).map((cell) => cell.trim()));
}

async function chosen(path: string, values: Values) {
  const places = Object.entries(values).flatMap(([name, ours]) =>
    ours && COLUMN.test(name) ? [[ours, Number(name.replace(COLUMN, '$1'))] as const] : [],
  );
  const twice = places.find(([ours], index) => places.findIndex(([other]) => other === ours) !== index);
  if (twice)
    throw new InvalidFields([{ field: `column_${twice[1]}`, problem: 'is the same as another column' }]);
  const [headings = []] = places.length > 0 ? await firstRowsOf(path, values) : [];
  return { headings, map: Object.fromEntries(places.map(([ours, index]) => [ours, headings[index] ?? ''])) };
}

/** The options for the operation that reads the file. */
export async function readingOf(path: string, values: Values) {
  const { map } = await chosen(path, values);
  if (values.save_as && Object.keys(map).length === 0)
    throw new InvalidFields([{ field: 'save_as', problem: 'needs a column to be chosen' }]);
  if (values.save_as && !shortName.safeParse(values.save_as).success)
    throw new InvalidFields([
      { field: 'save_as', problem: 'must be up to 50 letters, digits, hyphens and underscores' },
    ]);
  return {
    map: Object.keys(map).length > 0 ? map : undefined,
    sheet: values.sheet || undefined,
    layout: values.layout || undefined,
    encoding: values.encoding || undefined,
    date_order: values.date_order || undefined,
    uneven_rows: values.uneven_rows === 'on' || undefined,
  };
}

/** Once the file is recorded, so that tomorrow's needs no choice. */
export async function saveChoice(
  { store, perform }: PartnerContext,
  { visitor }: Site,
  values: Values,
): Promise<void> {
  const { save_as: name, sheet, encoding } = values;
  if (!name || !visitor) return;
  const { headings, map } = await withFileOf(values, store.vault, (path) => chosen(path, values));
  const saved = (await allLayouts(store.database.knex)).find((each) => each.name === values.layout)?.layout;
  const layout = {
    ...saved,
    ...(headings.length > 0 && { headings }),
    columns: { ...saved?.columns, ...map },
    ...(sheet && { sheet }),
    ...(encoding && { encoding }),
  };
  await perform(visitor.principal, { type: 'layout.save', name, layout } as never);
}

interface FileStep {
  hidden: Values;
  fields: Field[];
  firstRows: Content;
}

export async function fileStep(
  site: Site,
  { knex }: Database,
  vault: Vault,
  columns: readonly string[],
  values: Values,
): Promise<FileStep> {
  const { sealed, name } = values;
  const layouts = (await allLayouts(knex)).map((each) => each.name);
  const fields: Field[] = [
    { name: 'file', label: sealed ? 'Another file' : 'File', type: 'file', optional: Boolean(sealed) },
  ];
  if (layouts.length > 0)
    fields.push({
      name: 'layout',
      label: 'Layout',
      options: ['', ...layouts],
      blank: 'By its headings',
      optional: true,
    });
  if (!sealed) return { hidden: {}, fields, firstRows: null };

  // The form itself says why a file cannot be read.
  const unlessUnreadable = <T,>(read: (path: string) => Promise<T[]>) =>
    withFileOf(values, vault, read).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      return [];
    });
  const sheets = await unlessUnreadable(sheetNames);
  const rows = await unlessUnreadable((path) => firstRowsOf(path, values));
  const [headings = [], ...others] = rows.map((cells) => cells.map((cell) => cut(withoutNumbers(cell), 40)));
  fields.push(
    sheets.length > 0
      ? { name: 'sheet', label: 'Sheet', options: ['', ...sheets], blank: 'The first', optional: true }
      : {
          name: 'encoding',
          label: 'Encoding',
          options: ['', ...ENCODINGS],
          blank: 'As it seems',
          optional: true,
        },
    ...headings.map((heading, index) => ({
      name: `column_${index}`,
      label: `Column ${index + 1}, "${heading}", is`,
      options: ['', ...columns],
      optional: true,
    })),
    {
      name: 'date_order',
      label: 'Order of its dates',
      options: [
        '',
        ...(fieldsOf(z.object(FILE_OPTIONS)).find((each) => each.name === 'date_order')?.choices ?? []),
      ],

      optional: true,
    },
    { name: 'uneven_rows', label: 'Its rows may have uneven lengths', type: 'checkbox' },
  );
  if (may(site, 'finance'))
    fields.push({ name: 'save_as', label: 'A name to save these choices under', optional: true });
  const firstRows = headings.length > 0 && (
    <Panel title="Its first rows" aside={withoutNumbers(name ?? '')}>
      <Grid
        columns={headings.map((heading, index) => ({ label: heading || `Column ${index + 1}` }))}
        rows={others}
      />
    </Panel>
  );
  return { hidden: { sealed, name }, fields, firstRows };
}

/** The page shows the file's headings, so it needs none of the reader's advice on them. */
export function askForColumns(error: unknown): never {
  const isOfHeadings = error instanceof InputError && String(error.text).includes('No header row');
  throw isOfHeadings
    ? new InputError('Its headings are not known yet. Say below what each column is')
    : error;
}
