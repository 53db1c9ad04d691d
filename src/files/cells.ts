/** Reads amounts, dates and identifiers as people write them. What could mean two things is refused. */
import { DateTime } from 'luxon';
import { isDate } from '../ledger/calendar';
import { parseCents } from '../ledger/money';

export class BadCell extends Error {}

export class AmbiguousDate extends BadCell {}

export type DateOrder = 'mdy' | 'dmy';

/** What a file's writer or reader has said about how it is written. */
export interface Notation {
  /** Where the delimiter is a comma, `12,50` is more likely a slip than a decimal comma. */
  decimalComma: boolean;
  dateOrder?: DateOrder | undefined;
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
  let plain = figure;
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

const NAMED_MONTHS = ['d MMM yyyy', 'd MMMM yyyy', 'MMM d yyyy', 'MMMM d yyyy'];
const TIME_OF_DAY = /[T\s]\s*\d\d?:\d\d(:\d\d(\.\d+)?)?\s*([AP]M)?\s*(Z|UTC|[+-]\d\d:?\d\d)?$/i;

/** The date as it is written, without any time of day, as `2026-03-31`. */
export function readDate(cell: string, { dateOrder }: Notation): string {
  const text = cell.replace(TIME_OF_DAY, '');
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
      throw new AmbiguousDate('is ambiguous: the month may be first or second; give --date-order mdy or dmy');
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
