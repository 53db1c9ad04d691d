/** Where the daily file's fields are: as a layout says, or else as its header line shows. */
import { InputError } from '../../platform/errors';
import { isNamedIn, placesUnder } from '../../platform/files/header-widths';
import type { Layout, ReadOptions } from '../../platform/files/layout';
import { firstLinesOf } from '../../platform/files/source';
import { FIELDS, looksLikeRow } from './daily-fields';
import { field, worded } from '../../platform/wording';

export async function dailyLayout(path: string, { layout = {}, encoding }: ReadOptions): Promise<Layout> {
  const places = Object.values(layout.columns ?? {}).flatMap(({ column }) => column ?? []);
  const isFixedWidth = places.some((place) => typeof place === 'object');
  if (!isFixedWidth && (places.length > 0 || layout.delimiter)) return layout;

  const lines = await firstLinesOf(path, encoding ?? layout.encoding);
  if (lines[0]?.startsWith('-----BEGIN PGP')) throw new InputError(`${path} is encrypted: decrypt it first`);
  const skipped = layout.skip_lines ?? 0;
  const firstRow = lines.findIndex((text, index) => index >= skipped && looksLikeRow(text));
  const top = lines.slice(0, firstRow < 0 ? undefined : firstRow).fill('', 0, skipped);
  const header = top.findLastIndex((text) => isNamedIn(FIELDS.event_identifier, text));

  if (isFixedWidth) {
    if (layout.header === false) return layout;
    // With a layout, the header may use any words. A line with a digit and no row below it may be a cut row.
    const at =
      header >= 0
        ? header
        : top.findLastIndex((text) => /\p{L}/u.test(text) && (firstRow >= 0 || !/\d/.test(text)));
    return { ...layout, header: at >= 0, skip_lines: at >= 0 ? at : skipped };
  }
  if (header < 0)
    throw new InputError(
      worded`${path} has no line above its rows that names eventIdentifier. If it is encrypted, decrypt it first; otherwise say where its fields are with ${field('layout')}`,
    );
  if (/\w *[,;|\t] *"?\w/.test(lines[header] ?? ''))
    throw new InputError(
      worded`line ${header + 1}: the names have a delimiter between them, so they show no widths. Give the delimiter or the widths with ${field('layout')}`,
    );
  const found = placesUnder(FIELDS, lines.slice(header), header + 1);
  const columns = Object.fromEntries(
    [...found].map(([name, column]) => [name, { ...layout.columns?.[name], column }]),
  );
  return { ...layout, header: true, skip_lines: header, columns: { ...layout.columns, ...columns } };
}
