/** The options of the commands that read a file. */
import { type Command, InvalidArgumentError, Option } from 'commander';
import { layoutIn } from '../../operations/files';
import { LAYOUT, type ReadOptions } from '../../platform/files/layout';

export type FileFlags = Omit<ReadOptions, 'layout'> & { layout?: string; dryRun?: boolean };

function mapping(columns: string[]) {
  return (text: string, earlier: Record<string, string> = {}): Record<string, string> => {
    const pairs = text.split(/,(?=\s*\w+\s*=)/).map((pair) => {
      const [, ours = '', theirs = ''] = /^\s*(\w+)\s*=(.+)$/.exec(pair) ?? [];
      if (!columns.includes(ours))
        throw new InvalidArgumentError(`Write ours=theirs, where ours is one of ${columns.join(', ')}.`);
      return [ours, theirs] as const;
    });
    return { ...earlier, ...Object.fromEntries(pairs) };
  };
}

export const layoutOption = () =>
  new Option('--layout <file>', 'a JSON file that says where each column is; see docs/files.md');

export const encodingOption = () =>
  new Option('--encoding <name>', 'for a file that is not UTF-8, such as windows-1252 or mac-roman');

export function addFileOptions(command: Command, columns: string[]): Command {
  return command
    .option(
      '--map <ours=theirs>',
      `the file's heading for one of: ${columns.join(', ')}; may be repeated`,
      mapping(columns),
    )
    .addOption(layoutOption())
    .option(
      '--ignore <heading>',
      'set a column aside, whatever it holds; may be repeated',
      (heading, earlier: string[] = []) => [...earlier, heading],
    )
    .addOption(encodingOption())
    .option('--sheet <name>', 'the sheet of a workbook (default: the first)')
    .addOption(new Option('--date-order <order>', 'how to read 01/02/2026').choices(['mdy', 'dmy']))
    .option('--multiline', 'a quoted value may hold lines that look like rows')
    .option('--uneven-rows', 'a row may have another number of cells, or length, than the rest');
}

/** For a command that reads the file itself, without an action. */
export function readOptionsOf({ layout, encoding }: FileFlags): ReadOptions {
  return { encoding, layout: layout === undefined ? undefined : LAYOUT.parse(layoutIn(layout)) };
}

/** As the fields of an action. */
export function fileFieldsOf(
  path: string,
  { layout, map, ignore, encoding, sheet, multiline, ...flags }: FileFlags,
): object {
  return {
    path,
    map,
    ignore,
    encoding,
    sheet,
    multiline,
    layout: layout === undefined ? undefined : layoutIn(layout),
    date_order: flags.dateOrder,
    uneven_rows: flags.unevenRows,
    dry_run: flags.dryRun,
  };
}
