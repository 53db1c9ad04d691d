import { parse } from 'csv-parse/sync';
import { InputError } from '../errors';
import type { Columns, FullLayout, Place } from './layout';
import { field, worded } from '../wording';

const DELIMITERS = [',', ';', '\t', '|'];
export const MAX_TITLE_LINES = 50;
/** Normalizing a long run of accents takes quadratic time. */
const MAX_HEADING_CHARACTERS = 500;
export const HEAD_CHARACTERS = 64 * 1024;

export interface TableRecord {
  /** Where it starts, counted from 1. */
  line: number;
  cells: string[];
}

export interface Header<Column extends string> {
  /** The last line before the rows. */
  line: number;
  delimiter: string;
  /** Empty if the file has none. */
  headings: string[];
  /** Where each of our columns is, of those that the file has. */
  places: Map<Column, Position>;
}

/** A cell's index, or the characters of a fixed-width field. */
export type Position = number | { from: number; to: number };

/** No text that has been read holds one. */
const FILLER = '\ufeff';

/** A line in which each character takes up as many places as it has bytes in UTF-8. */
export const byBytes = (line: string) =>
  line.replace(/[^\0-\x7f]/gu, (character) => character.padEnd(Buffer.byteLength(character), FILLER));

export function cellAt(cells: string[], place: Position): string {
  return typeof place === 'number'
    ? (cells[place] ?? '')
    : (cells[0] ?? '')
        .slice(place.from - 1, place.to)
        .replaceAll(FILLER, '')
        .trim();
}

type Candidate = TableRecord & { delimiter: string };

export const CSV_OPTIONS = {
  relax_quotes: true,
  relax_column_count: true,
  record_delimiter: '\n',
  ltrim: true,
} as const;

/** `Account Number`, `ACCOUNT_NUMBER`, `accountNumber` and `Account #` are one heading. */
export function headingKey(heading: string): string {
  return heading
    .replace(/\s+/g, ' ')
    .slice(0, MAX_HEADING_CHARACTERS)
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\((usd|\$|dollars)\)/, '')
    .replace(/(\w)\s*#\s*$/, '$1number')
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

export function textCandidates(lines: string[], delimiter: string | undefined): Candidate[] {
  return lines.flatMap((text, index) =>
    (delimiter ? [delimiter] : DELIMITERS).map((each) => ({
      line: index + 1,
      delimiter: each,
      cells: cellsOf(text, each),
    })),
  );
}

export function positionOf(place: Place, headings: string[], line: number): Position {
  if (typeof place !== 'string') return typeof place === 'number' ? place - 1 : place;
  const found = headings.flatMap((heading, index) =>
    headingKey(heading) === headingKey(place) ? index : [],
  );
  const [only, other] =
    found.length > 1 ? found.filter((index) => headings[index]?.trim() === place.trim()) : found;
  if (found.length > 1 && (only === undefined || other !== undefined))
    throw new InputError(
      `line ${line}: two columns could be ${place}; rename one, or give its number in a layout`,
    );
  if (only === undefined)
    throw new InputError(
      worded`line ${line}: there is no column ${place}. If the file calls it something else, use ${field('map', 'ours=theirs')}`,
    );
  return only;
}

/** Without headings to go by: the first line that has anything, split by the delimiter that gives the most cells. */
function firstWithText(candidates: Candidate[]): Candidate | undefined {
  const widthOf = (delimiter: string) =>
    candidates.reduce((sum, each) => sum + (each.delimiter === delimiter ? each.cells.length : 0), 0);
  const [best, second] = [...new Set(candidates.map((each) => each.delimiter))].sort(
    (a, b) => widthOf(b) - widthOf(a),
  );
  if (best !== undefined && second !== undefined && widthOf(best) === widthOf(second))
    throw new InputError('The delimiter cannot be told from the file; give "delimiter" in the layout');
  return candidates.find(
    ({ delimiter, cells }) => delimiter === best && cells.some((cell) => cell.trim() !== ''),
  );
}

/** The line, and the delimiter, that give the most headings that we know. */
export function findHeader<Column extends string>(
  all: Candidate[],
  ours: Columns<Column>,
  layout: FullLayout,
): Header<Column> {
  const names = Object.keys(ours.headings) as Column[];
  const placed = names.flatMap((name) =>
    layout.columns[name]?.column === undefined ? [] : [[name, layout.columns[name].column] as const],
  );
  const free = names.filter(
    (name) => (layout.columns[name]?.column ?? layout.columns[name]?.value) === undefined,
  );
  const known = new Map(
    free.flatMap((name) => ours.headings[name].map((heading) => [headingKey(heading), name] as const)),
  );
  const given = new Set(placed.flatMap(([, place]) => (typeof place === 'string' ? headingKey(place) : [])));
  const candidates = all.filter(({ line }) => line > (layout.skip_lines ?? 0));

  const score = ({ cells }: Candidate) =>
    new Set(
      cells
        .map(headingKey)
        .map((key) => (given.has(key) ? `=${key}` : known.get(key)))
        .filter(Boolean),
    ).size;
  const [best] = layout.header
    ? candidates.map((each) => ({ each, score: score(each) })).sort((a, b) => b.score - a.score)
    : [];
  const isByPosition = !layout.header || placed.some(([, place]) => typeof place !== 'string');
  const chosen = best?.score ? best.each : isByPosition ? firstWithText(candidates) : undefined;
  if (!chosen) {
    throw new InputError(
      worded`No header row was found in the first ${MAX_TITLE_LINES} lines or ${HEAD_CHARACTERS.toLocaleString('en-US')} characters. The columns that are read: ${names.join(', ')}. For other headings give ${field('map')}, and for none ${field('layout')}`,
    );
  }
  const { delimiter } = chosen;
  const [line, headings] = layout.header ? [chosen.line, chosen.cells] : [layout.skip_lines ?? 0, []];
  if (!best?.score && headings.some((heading) => /\d{5}|\d\.\d\d/.test(heading)))
    throw new InputError(
      `line ${line}: this looks like a row, not like headings. If the file has none, put "header": false in the layout`,
    );

  const places = new Map(
    placed.map(([name, place]): [Column, Position] => [name, positionOf(place, headings, line)]),
  );
  const taken = new Set(places.values());
  const keys = headings.map((heading, index) =>
    taken.has(index) || layout.isFixedWidth || isIgnored(layout, heading, index) ? '' : headingKey(heading),
  );
  const present = new Set(keys);
  keys.forEach((key, index) => {
    const name = known.get(key);
    if (name === undefined) return;
    // Where a column's proper heading is present, another that could mean it is an extra column.
    const proper = headingKey(ours.headings[name][0] ?? '');
    if (key !== proper && present.has(proper)) return;
    if (places.has(name))
      throw new InputError(
        worded`line ${line}: two columns could be ${name}; remove or rename one, or choose with ${field('map')}`,
      );
    places.set(name, index);
  });
  return { line, delimiter, headings, places };
}

/** Whether these first rows of another sheet may be of the same table: one of them has the heading of a key. */
export function isSameTable(
  first: TableRecord[],
  { keys, headings }: Columns<string>,
  layout: FullLayout,
): boolean {
  const places = keys.flatMap((key) => layout.columns[key]?.column ?? headings[key] ?? []);
  if (!places.every((place) => typeof place === 'string')) return first.length > 0;
  const known = new Set(places.map(headingKey));
  return first.some(({ cells }) => cells.some((cell) => known.has(headingKey(cell))));
}

export function isIgnored({ ignore = [] }: FullLayout, heading: string, index: number): boolean {
  return ignore.some(
    (each) =>
      String(each) === String(index + 1) ||
      (heading !== '' && headingKey(String(each)) === headingKey(heading)),
  );
}
