/** Finds the saved layout that a file's headings belong to. */
import { InputError } from '../errors';
import { field, worded } from '../wording';
import { headingKey } from './find-header';
import type { Columns, Layout, ReadOptions } from './layout';
import { openSource, type Source } from './source';

type Saved = NonNullable<ReadOptions['savedLayouts']>[number];

function headingsOf({ headings, columns = {}, ignore = [], records }: Layout): string[] {
  const places = [...Object.values(columns).map((rule) => rule.column), ...ignore, records?.column];
  return (headings ?? places.filter((place) => typeof place === 'string')).map(headingKey).filter(Boolean);
}

/** A layout need not name a column that the file calls by our own name. */
function fits(layout: Layout, ours: Columns<string>, cells: string[]): boolean {
  const own = headingsOf(layout);
  const free = layout.headings
    ? []
    : Object.keys(ours.headings).filter((name) => layout.columns?.[name]?.column === undefined);
  const [found, allowed] = [
    cells.map(headingKey).filter(Boolean),
    new Set([...own, ...free.map(headingKey)]),
  ];
  return own.every((key) => found.includes(key)) && found.every((key) => allowed.has(key));
}

export async function recognized(
  path: string,
  ours: Columns<string>,
  options: ReadOptions,
): Promise<Saved | undefined> {
  if (options.layout || Object.keys(options.map ?? {}).length > 0) return undefined;
  const tops = new Map<string, Source['candidates']>();
  const fitting: Saved[] = [];

  for (const saved of options.savedLayouts ?? []) {
    const { layout } = saved;
    if (
      headingsOf(layout).length === 0 ||
      Object.keys(layout.columns ?? {}).some((name) => !Object.hasOwn(ours.headings, name))
    )
      continue;
    const {
      delimiter,
      encoding = layout.encoding,
      sheet = layout.sheet,
    } = { ...options, delimiter: layout.delimiter };
    const key = JSON.stringify([delimiter, encoding, sheet]);
    if (!tops.has(key)) {
      const opening = openSource(
        path,
        { columns: {}, header: true, isFixedWidth: false, delimiter, encoding, sheet },
        () => undefined,
      );
      // A file that cannot be opened this way is not this layout's. If no way opens it, its reader says why.
      const source = await opening.catch((error: unknown) => {
        if (!(error instanceof InputError)) throw error;
      });
      await source?.close();
      tops.set(key, source?.candidates ?? []);
    }
    if (tops.get(key)?.some(({ cells }) => fits(layout, ours, cells))) fitting.push(saved);
  }
  if (fitting.length > 1)
    throw new InputError(
      worded`The file's headings are those of the layouts ${fitting.map(({ name }) => name).join(' and ')}. Choose one with ${field('layout')}`,
    );
  return fitting[0];
}
