/** Reads amounts, dates and identifiers as people write them. What could mean two things is refused. */
import { DateTime } from 'luxon';
import { isDate } from '../../ledger/calendar';
import { parseCents } from '../../ledger/money';
import { InputError } from '../errors';
import { field, worded } from '../wording';

export class BadCell extends InputError {}

export type DateOrder = 'mdy' | 'dmy';

/** What a file's writer or reader has said about how it is written. */
export interface Notation {
  /** Where the delimiter is a comma, `12,50` is more likely a slip than a decimal comma. */
  decimalComma: boolean;
  dateOrder?: DateOrder | undefined;
}

/** How exports write "no value". */
const NO_VALUE = /^(|null|\(null\)|<null>|\[null\]|\\N|N\/A|-)$/i;
export const hasValue = (cell: string | undefined): cell is string => !NO_VALUE.test(cell ?? '');

/** Stands for the result of a workbook's formula, where the workbook has none to trust. */
export const NOT_WORKED_OUT = '#FORMULA!';
const SPREADSHEET_ERROR = /^#(N\/A|REF!|VALUE!|NAME\?|DIV\/0!|NUM!|NULL!|##+)$/;

/** Why a spreadsheet's cell has no value to read. */
export function errorIn(cell: string): string | null {
  if (cell === NOT_WORKED_OUT)
    return 'is a formula that was never worked out: recalculate the workbook in a spreadsheet, and save it again';
  return SPREADSHEET_ERROR.test(cell) ? "is a spreadsheet's error, not a value" : null;
}

/** `1.20050E+03` as `1200.50`. A spreadsheet rounds to the digits that it shows, so they must reach the cents. */
function withoutExponent(figure: string): string {
  const [, whole, fraction = '', exponent] = /^(\d)(?:[.,](\d+))?E([+-]?\d{1,3})$/i.exec(figure) ?? [];
  if (whole === undefined) return figure;
  const decimals = fraction.length - Number(exponent);
  if (decimals < 2)
    throw new BadCell('has an exponent and stops short of the cents, so it may be rounded; write it in full');
  const digits = (whole + fraction).padStart(decimals + 1, '0');
  return `${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`;
}

/** `$1,200.50`, `USD 20`, `(20.00)`, `20.00-`, `1 200,50`. */
export function readMoney(cell: string, { decimalComma }: Notation = { decimalComma: false }): number {
  const bare = cell
    .replace(/\u2212/g, '-')
    .replace(/US\$|USD|\$/i, '')
    .trim();
  const [, parenthesized, leading, trailing, positive] =
    /^(?:\((.*)\)|-(.*)|(.*)-|\+?(.*))$/s.exec(bare) ?? [];
  const figure = (parenthesized ?? leading ?? trailing ?? positive ?? '').trim().replace(/^\.(?=\d)/, '0.');

  if (/^[1-9]\d{0,2}\.\d{3}$/.test(figure))
    throw new BadCell('is ambiguous: the point may mark thousands or decimals; write two decimals');
  let plain = withoutExponent(figure);
  if (/^[1-9]\d{0,2}([,'’\s])\d{3}(\1\d{3})*(\.\d+)?$/.test(figure)) plain = figure.replace(/[^\d.]/g, '');
  else if (/^([1-9]\d{0,2}([.\s]\d{3})+|\d+),\d\d?$/.test(figure)) {
    if (!decimalComma)
      throw new BadCell('has a comma before its last one or two digits; write the cents after a point');
    plain = figure.replace(/[^\d,]/g, '').replace(',', '.');
  }
  const cents = parseCents(plain);
  if (typeof cents === 'string')
    throw new BadCell(
      cents === 'is not a plain decimal' ? 'is not an amount in dollars, such as $1,200.50' : cents,
    );
  return positive === undefined && cents > 0 ? -cents : cents;
}

/** A cell that says yes or no. Null for any other. */
export function flagIn(cell: string): boolean | null {
  if (/^(y|yes|t|true|1)$/i.test(cell)) return true;
  return /^(n|no|f|false|0)$/i.test(cell) ? false : null;
}

/** Stands between a workbook's number and a side that only its format shows. It is a space that nobody types. */
export const SHOWN_AS = '\ufeff';
const FORMATTED = new RegExp(`^(-?[\\d.]+)${SHOWN_AS}([CD]R)$`);

/** An amount in a file. It may also end in CR or DR, be an accountant's dash for zero, or have an implied point. */
export function readAmount(
  cell: string,
  notation: Notation,
  { decimals, sign }: { decimals?: number | undefined; sign?: 'reversed' | undefined } = {},
): number {
  if (/^\$? *[-–—]$/.test(cell)) return 0;
  const [, stored, shown] = cell.match(FORMATTED) ?? [];
  if (stored !== undefined) {
    const cents = readAmount(stored, notation, { decimals, sign });
    // The side is against the number's sign, which is just what a layout that reverses the sign says.
    if (sign === 'reversed') return cents;
    if (shown === 'DR') return 0 - cents;
    throw new BadCell(
      'is negative, but its format shows CR. If credits are negative here, give a layout with "sign": "reversed"',
    );
  }
  const side = /(?<![A-Za-z])[CD]R\.?$/i.exec(cell)?.[0];
  let figure = (side ? cell.slice(0, -side.length) : cell).trim().replace(/(?<=\d)\+$/, '');
  if (decimals !== undefined) {
    const [, before, digits, after] = /^([-+(]?) *(\d+)([-)]?)$/.exec(figure) ?? [];
    if (!digits)
      throw new BadCell('must be only digits and a sign, since the layout says that its point is implied');
    const padded = digits.replace(/^0+/, '').padStart(decimals + 1, '0');
    figure = `${before}${padded.slice(0, padded.length - decimals)}.${padded.slice(padded.length - decimals).padEnd(4, '0')}${after}`;
  }
  const cents = readMoney(figure, notation);
  if (side && cents < 0) throw new BadCell('has both a minus and CR or DR');
  return /^d/i.test(side ?? '') !== (sign === 'reversed') ? 0 - cents : cents;
}

export type CommaUse = 'thousands' | 'cents';

/** How an amount's only comma was read, where it has no point that settles it. */
export function commaUseOf(amount: string): CommaUse | null {
  if (/^\D*\d+,\d{3}\D*$/.test(amount)) return 'thousands';
  return /,\d\d?\D*$/.test(amount) ? 'cents' : null;
}

/** `format` is the layout's, such as `MMDDYYYY`. */
export function readFormattedDate(cell: string, format: string, isRecent: boolean): string {
  const pattern = format.toUpperCase().replaceAll('Y', 'y').replaceAll('D', 'd');
  if (!isRecent && !pattern.includes('yyyy')) throw new BadCell('needs a year of four digits');
  const text = cell.replace(/\s+/g, ' ').replace(TIME_OF_DAY, '');
  // A workbook's date cell has no format to follow.
  const date =
    DateTime.fromFormat(text, pattern, { locale: 'en-US' }).toISODate() ??
    (!/^yyyy-/.test(pattern) && isDate(text) ? text : null);
  if (!date) throw new BadCell(`is not a date in the layout's format, ${format}`);
  return date;
}

const NAMED_MONTHS = ['d MMM yyyy', 'd MMMM yyyy', 'MMM d yyyy', 'MMMM d yyyy'];
const TIME_OF_DAY =
  /[T\s]\s*\d\d?:\d\d(:\d\d(\.\d+)?)?\s*([AP]M)?\s*(Z|UTC|GMT|[A-Z]{1,2}[SD]?T|[+-]\d\d(:?\d\d)?)?$/i;

/** The date as it is written, without any time of day, as `2026-03-31`. */
export function readDate(cell: string, { dateOrder }: Notation, isRecent = false): string {
  // The pattern would try a long run of spaces again from each of them.
  const written = cell.replace(/\s+/g, ' ').replace(TIME_OF_DAY, '');
  const text = isRecent
    ? written.replace(
        /^(\d\d?[-/. ](?:\d\d?|[a-z]{3,9})[-/. ])(\d\d)$/i,
        (_, start: string, year: string) => `${start}20${year}`,
      )
    : written;
  const iso = (year = '', month = '', day = '') => {
    const date = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
    if (!isDate(date)) throw new BadCell('is not a date in the calendar');
    return date;
  };

  const yearFirst =
    /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/.exec(text) ?? /^((?:19|20)\d\d)(\d\d)(\d\d)$/.exec(text);
  if (yearFirst) return iso(yearFirst[1], yearFirst[2], yearFirst[3]);

  const [, first, second, year] = /^(\d\d?)[-/.](\d\d?)[-/.](\d{4})$/.exec(text) ?? [];
  if (year) {
    const order =
      dateOrder ??
      (Number(second) > 12 || Number(first) === Number(second) ? 'mdy' : Number(first) > 12 ? 'dmy' : null);
    if (!order)
      throw new BadCell(
        worded`is ambiguous: the month may be first or second; give ${field('date_order')} mdy or dmy`,
      );
    return order === 'mdy' ? iso(year, first, second) : iso(year, second, first);
  }

  const words = text.replace(/[\s,.-]+/g, ' ');
  for (const format of /\d{4}$/.test(words) ? NAMED_MONTHS : []) {
    const date = DateTime.fromFormat(words, format, { locale: 'en-US' }).toISODate();
    if (date) return date;
  }
  throw new BadCell('is not a date with a four-digit year, such as 2026-03-31');
}

/** An identifier is text. Once a spreadsheet has made a number of it, its digits are gone. */
export function readIdentifier(cell: string): string {
  if (cell.includes('"')) throw new BadCell('has a stray quotation mark');
  if (
    /^\d([.,]\d+E[+-]?|E\+)\d+$/i.test(cell) ||
    /^\d+\.0+$|^\d{1,3}((,\d{3})+(\.0+)?|([.\u00a0\u202f]\d{3}){2,})$|^#(N\/A|REF!|VALUE!|NAME\?|#+)$/.test(
      cell,
    )
  ) {
    throw new BadCell(
      'was turned into a number by a spreadsheet, which loses digits; export the column as text',
    );
  }
  return cell;
}
