/**
 * The fields that are read from Green Dot's daily file. Its names are published, but not its widths. The
 * shapes are inferred from the published examples, and docs/reference/files.md lists them to be confirmed.
 */
import type { Field } from '../../platform/files/header-widths';
import type { Columns } from '../../platform/files/layout';
import { UUID_TEXT } from '../../platform/keys/vault';

const TYPE = /[a-z][a-z_.-]{0,63}\d{0,2}/.source;
const TIME = /\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d{1,9})?(?:Z| ?[+-]\d\d:\d\d)?/.source;

function shaped(pattern: string, shape: string) {
  const whole = new RegExp(`^${pattern}$`, 'i');
  return { shape, fits: (value: string) => whole.test(value) };
}

const uuid = shaped(UUID_TEXT, 'a UUID');

export const FIELDS = {
  event_identifier: { name: 'eventIdentifier', shortest: 6, ...uuid },
  event_type: { name: 'eventType', shortest: 6, ...shaped(TYPE, 'one word') },
  event_date_time: { name: 'eventDateTime', shortest: 6, ...shaped(TIME, 'a date and time') },
  account_identifier: { name: 'accountIdentifier', shortest: 9, ...uuid },
  transaction_identifier: { name: 'transactionIdentifier', shortest: 13, notAfter: 'parent', ...uuid },
} satisfies Record<string, Field>;

export type DailyColumn = keyof typeof FIELDS;
export const DAILY_COLUMNS = Object.keys(FIELDS) as DailyColumn[];

export const COLUMNS: Columns<DailyColumn> = {
  headings: Object.fromEntries(DAILY_COLUMNS.map((column) => [column, [FIELDS[column].name]])) as Record<
    DailyColumn,
    string[]
  >,
  keys: ['event_identifier'],
  codes: [],
  amounts: [],
  dates: [],
};

/** Even the start of a UUID marks a row, so that a damaged one is never passed over as a footer. */
export const looksLikeRow = (text: string) => /[\da-f]{8}-[\da-f]{4}-/i.test(text);

const ROW_START = new RegExp(`${UUID_TEXT} *${UUID_TEXT} *${TYPE} *${TIME}`, 'gi');

export const holdsTwoRows = (text: string) => (text.match(ROW_START)?.length ?? 0) > 1;
