import { parse } from 'csv-parse/sync';
import { InputError } from '../support/errors';

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_TITLE_LINES = 50;

/** For each column of ours, the headings that it may have beside its own name. */
export type Layout<Column extends string> = Record<Column, string[]>;

export interface Header<Column extends string> {
  /** Counted from 1. */
  line: number;
  delimiter: string;
  headings: string[];
  /** Our column at each position, if it is one. */
  columns: (Column | undefined)[];
}

export const CSV_OPTIONS = {
  relax_quotes: true,
  relax_column_count: true,
  record_delimiter: '\n',
  ltrim: true,
} as const;

/** `Account Number`, `ACCOUNT_NUMBER`, `accountNumber` and `Account #` are one heading. */
export function headingKey(heading: string): string {
  return heading
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\((usd|\$|dollars)\)/, '')
    .replace(/(?<=\w\s*)#\s*$/, 'number')
    .replace(/[^\p{L}\d]/gu, '');
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { ...CSV_OPTIONS, delimiter })[0] ?? [];
  } catch {
    // A title may have any quotes in it.
    return [];
  }
}

/** The line, and the delimiter, that give the most headings that we know. */
export function findHeader<Column extends string>(lines: string[], layout: Layout<Column>): Header<Column> {
  const names = Object.keys(layout) as Column[];
  const known = new Map(
    names.flatMap((name) => layout[name].map((heading) => [headingKey(heading), name] as const)),
  );
  const columnsOf = (headings: string[]) => {
    const columns = headings.map((heading) => known.get(headingKey(heading)));
    // A column's first heading is its proper one. Where that is present, another that could mean it is an extra column.
    const isProper = (index: number, column: Column) =>
      headingKey(headings[index] ?? '') === headingKey(layout[column][0] ?? '');
    return columns.map((column, index) =>
      column && !isProper(index, column) && headings.some((_, other) => isProper(other, column))
        ? undefined
        : column,
    );
  };

  const candidates = lines.slice(0, MAX_TITLE_LINES).flatMap((text, index) =>
    DELIMITERS.map((delimiter) => {
      const headings = cellsOf(text, delimiter);
      return { line: index + 1, delimiter, headings, columns: columnsOf(headings) };
    }),
  );
  const score = (header: Header<Column>) => new Set(header.columns.filter(Boolean)).size;
  const [header] = candidates.sort((a, b) => score(b) - score(a));
  if (!header || score(header) === 0) {
    throw new InputError(
      `No header row was found in the first ${MAX_TITLE_LINES} lines. The columns that are read: ${names.map((name) => layout[name][0] ?? name).join(', ')}`,
    );
  }
  const twice = header.columns.find((column, index) => column && header.columns.indexOf(column) !== index);
  if (twice) throw new InputError(`line ${header.line}: two columns could be ${twice}; remove or rename one`);
  return header;
}
