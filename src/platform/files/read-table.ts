/** The one reader of the files that people give us. It streams, and accounts for every line by the file's own numbers. */
import { InputError } from '../errors';
import { count } from '../text';
import { isSameTable } from './find-header';
import { fullLayout, type ReadOptions } from './layout';
import { recognized } from './recognize';
import { type FileAccount, type Observer, Remarks } from './remarks';
import { openSource } from './source';
import { Table, type TableReader } from './table';

export type { Table };

export async function readTable<Column extends string>(
  path: string,
  reader: TableReader<Column>,
  given: ReadOptions,
  observer: Observer,
): Promise<FileAccount> {
  const saved = await recognized(path, reader.columns, given);
  const chosen = saved?.layout ?? given.layout;
  const options = { ...given, layout: chosen, dateOrder: given.dateOrder ?? chosen?.date_order };
  const layout = fullLayout(reader.columns, options);
  const source = await openSource(
    path,
    layout,
    (fraction) => observer.progress('Reading', fraction),
    (first) => isSameTable(first, reader.columns, layout),
  );
  const remarks = new Remarks();
  let table: Table<Column>;
  try {
    table = new Table(source, layout, reader, options, remarks);
    await reader.read(table);
  } finally {
    await source.close();
    for (const remark of remarks.grouped()) observer.remark(remark);
  }
  const account = {
    lines: table.lines,
    unread_columns: table.unread,
    warnings: remarks.warnings(),
    ...(saved && { layout: saved.name }),
  };
  if (remarks.errorCount === 0) return account;
  observer.refused?.(account);
  throw new InputError(`${count(remarks.errorCount, 'error')}; ${reader.refusal}`);
}
