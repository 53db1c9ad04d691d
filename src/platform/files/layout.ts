/** A layout says where each of our columns is in someone else's file. docs/reference/files.md describes it. */
import { z } from 'zod';
import { InvalidFields } from '../invalid-fields';
import { oneOf, wholeNumber } from '../schemas';

const position = wholeNumber(1, 100_000);
const text = z.string('must be text');
const word = text.min(1, 'is empty');
const words = z.union([word, z.array(word)], 'must be text, or a list of texts');
const decimals = wholeNumber(0, 6).optional();

const PLACES = 'must be a heading, a column\'s number from 1, or {"from": 1, "to": 10}';
const span = z
  .strictObject({ from: position, to: position })
  .refine(({ from, to }) => from <= to, 'ends before it starts');
const place = z.union([word, position, span], PLACES);

export type Place = z.output<typeof place>;

/** A bare place is short for an object with only its `column`. */
const spelledOut = (value: unknown) =>
  typeof value === 'object' && value !== null && !('from' in value || 'to' in value)
    ? value
    : { column: value };

const column = z.preprocess(
  spelledOut,
  z
    .strictObject({
      column: place.optional(),
      value: z.union([text, z.int().transform(String)], 'must be text').optional(),
      values: z.record(z.string(), text, 'must be a table of texts').optional(),
      decimals,
      sign: oneOf(['reversed']).optional(),
      format: text
        .regex(
          /^(?=.*YY)(?=.*MM)(?=.*DD)(YYYY|YY|MMM|MM|DD|[-/., ])+$/i,
          'must be made of YYYY or YY, MM or MMM, and DD, such as MMDDYYYY',
        )
        .optional(),
    })
    .refine((rule) => rule.value === undefined || Object.keys(rule).length === 1, {
      path: ['value'],
      error: 'is a constant, and takes no other key',
    }),
);

export const LAYOUT = z
  .strictObject(
    {
      delimiter: text.regex(/^[^"\r\n]$/, 'must be one character'),
      header: z.boolean('must be true or false'),
      skip_lines: wholeNumber(0, 50),
      widths: oneOf(['characters', 'bytes']),
      headings: z.array(text, 'must be a list of texts').max(500, 'has over 500'),
      date_order: oneOf(['mdy', 'dmy']),
      encoding: word,
      sheet: word,
      ignore: z.array(z.union([word, position]), 'must be a list of headings or numbers'),
      records: z
        .strictObject({
          column: place.default(1),
          detail: words.optional(),
          trailer: words.optional(),
          other: words.optional(),
          count: place.optional(),
          total: z.preprocess(spelledOut, z.strictObject({ column: place, decimals })).optional(),
        })
        .refine(({ detail, trailer }) => detail ?? trailer, { path: ['detail'], error: 'is missing' })
        .refine(({ trailer, count, total }) => trailer ?? !(count ?? total), {
          path: ['trailer'],
          error: 'is missing, and a count or total needs it',
        }),
      columns: z.record(z.string(), column, 'must be an object'),
    },
    'must be an object',
  )
  .partial();

export type Layout = z.output<typeof LAYOUT>;
export type ColumnRule = NonNullable<Layout['columns']>[string];

/** Our columns, of one kind of file. */
export interface Columns<Column extends string> {
  /** The headings that each may have. The first is its proper one. */
  headings: Record<Column, string[]>;
  /** Those that say what a row is about. */
  keys: Column[];
  /** Those that hold a word from a list or a date, and so never a name. */
  codes: Column[];
  amounts: Column[];
  dates: Column[];
}

/** How to read a file, where its own text does not say. */
export interface ReadOptions {
  layout?: Layout | undefined;
  /** Tried when neither a layout nor a map is given. */
  savedLayouts?: { name: string; layout: Layout }[] | undefined;
  map?: Partial<Record<string, string>> | undefined;
  ignore?: string[] | undefined;
  encoding?: string | undefined;
  sheet?: string | undefined;
  dateOrder?: 'mdy' | 'dmy' | undefined;
  /** Trusts the quotation marks around lines that look like rows. */
  multiline?: boolean | undefined;
  /** Trusts rows that have another number of cells, or another length, than the rest. */
  unevenRows?: boolean | undefined;
}

/** The layout with the options folded in, checked against our columns. */
export interface FullLayout extends Layout {
  columns: Record<string, ColumnRule>;
  header: boolean;
  isFixedWidth: boolean;
}

export function fullLayout({ headings, amounts, dates }: Columns<string>, options: ReadOptions): FullLayout {
  const { layout = {}, map = {}, ignore = [], encoding = layout.encoding, sheet = layout.sheet } = options;
  const { records } = layout;
  const columns = { ...layout.columns };
  for (const [ours, theirs] of Object.entries(map))
    columns[ours] = { ...columns[ours], value: undefined, column: theirs };

  const places = [
    ...Object.entries(columns).map(
      ([name, rule]) => [`${name in map ? 'map' : 'layout.columns'}.${name}`, rule.column] as const,
    ),
    ['layout.records.column', records?.column],
    ['layout.records.count', records?.count],
    ['layout.records.total', records?.total?.column],
  ] as const;
  const has = (type: string) => places.some(([, each]) => typeof each === type);
  const isFixedWidth = has('object');
  const isByPosition = isFixedWidth || (records !== undefined && Object.keys(columns).length > 0);
  const header = layout.header ?? (has('string') || !isByPosition);

  const problems: { field: string; problem: string }[] = [];
  const refuse = (condition: unknown, field: string, problem: string) =>
    condition && problems.push({ field, problem });
  for (const [field, each] of places) {
    refuse(
      isFixedWidth && each !== undefined && typeof each !== 'object',
      field,
      'must be {"from", "to"}, as the other places of a fixed-width file are',
    );
    refuse(
      !isFixedWidth && !header && typeof each === 'string',
      field,
      'is a heading, but the layout says that there is no header',
    );
  }
  refuse(isFixedWidth && layout.delimiter, 'layout.delimiter', 'does not go with fixed-width places');
  for (const [name, rule] of Object.entries(columns)) {
    const field = `${name in map ? 'map' : 'layout.columns'}.${name}`;
    refuse(
      !Object.hasOwn(headings, name),
      field,
      `is not one of our columns: ${Object.keys(headings).join(', ')}`,
    );
    refuse(
      (rule.decimals ?? rule.sign) !== undefined && !amounts.includes(name),
      field,
      'is no amount, so it takes no decimals or sign',
    );
    refuse(rule.format && !dates.includes(name), `${field}.format`, 'is only for a date');
    refuse(
      (!header || isFixedWidth) && (rule.column ?? rule.value) === undefined,
      `${field}.column`,
      'is missing',
    );
  }
  if (problems.length > 0) throw new InvalidFields(problems);
  return {
    ...layout,
    columns,
    header,
    isFixedWidth,
    encoding,
    sheet,
    ignore: [...(layout.ignore ?? []), ...ignore],
  };
}
