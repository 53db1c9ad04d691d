/** Totals, counts and footers: the lines of a file that are about its rows. */
import { formatDollars } from '../../ledger/money';
import { count } from '../text';

const TOTAL_WORD =
  /\b(?:sub)?totals?\b|\btrailer\b|^(?:net|gross|opening|closing|carried|brought|balance) \p{L}+$/iu;
/** In a column of identifiers, or at the start of a row that has none. */
const SHORT_LABEL = /^(?:t|tr|trlr?\d*|tlr|z{1,4}|end|eof|sum|(?:record |row )?count|9{9,}):?$/i;
const FOOTER =
  /^[-*=#\s]*(?:end\b|eof\b|page \d|report\b|generated\b|printed\b|created\b|exported\b|run (?:date|on|at|by)\b|confidential\b|completion time|notes?:|source:|copyright\b|©)/i;
const SENTENCE = /^(?:\p{L}+[,.:]? ){3}\p{L}/u;
const COUNT =
  /(?:^|[( ])(\d[\d,]*) (?:rows?|records?|items?|transactions?|deposits|accounts)\b|\b(?:count|records|rows)[:= ]+(\d[\d,]*)(?![\d.])/i;
const MONEY = /\(?-?\$?\d[\d,.]*[.,]\d\d\b\)?(?: ?[CD]R\b)?/g;
const MAX_TEXT = 300;

export const isLabel = (cell: string) =>
  cell.length < MAX_TEXT && (TOTAL_WORD.test(cell) || SHORT_LABEL.test(cell));
export const isCount = (cell: string) => /^0*\d{1,7}$/.test(cell);

/** The figures of a line that is no row. With neither kind, it is a footer. */
export interface Figures {
  counts: string[];
  totals: string[];
}

export function figuresIn(text: string): Figures {
  const [, before, after] = COUNT.exec(text) ?? [];
  const totals = TOTAL_WORD.test(text) ? (text.match(MONEY) ?? []) : [];
  return { counts: [before ?? after ?? []].flat().map((each) => each.replaceAll(',', '')), totals };
}

/** A line, as far as telling its kind needs. */
export interface Line {
  cells: string[];
  /** Its identifiers. */
  keys: string[];
  /** Its other cells in columns that hold no names. */
  codes: string[];
  /** Whether its amount is the total of several rows above it. */
  hasTheTotal: () => boolean;
}

/** A piece of text, which may have been split at its commas. Any of its words could be a name, so no identifier may follow. */
export function textOfLine({ cells, keys }: Line, delimiter: string, width: number): string | null {
  const filled = cells.filter(Boolean);
  const text = filled.join(delimiter).trim();
  if (text.length > MAX_TEXT) return filled.length === 1 && SENTENCE.test(text) ? '' : null;
  if (filled.length === 1)
    return FOOTER.test(text) ||
      SENTENCE.test(text) ||
      (isLabel(text) && /\d|^e/i.test(text)) ||
      COUNT.test(text)
      ? text
      : null;
  const [first = ''] = cells;
  if (
    delimiter !== ',' ||
    !first.includes(' ') ||
    (cells.length >= width && keys.some((key) => key !== first))
  )
    return null;
  const isSplitTotal =
    TOTAL_WORD.test(first) &&
    /[:\s]\s*[($-]*\d{1,3}$/.test(first) &&
    /^\d{3}\b/.test(cells[1] ?? '') &&
    /:|total\W+\d+$/i.test(first) &&
    !/^\d+ /.test(first);
  return isSplitTotal ||
    (!TOTAL_WORD.test(first) && (FOOTER.test(first) || SENTENCE.test(first)) && !/\d\.\d\d/.test(text))
    ? text
    : null;
}

/** A store or a customer may be called Total, so a line that has an identifier of its own is a row. */
export function isControl({ cells, keys, codes, hasTheTotal }: Line, areKeysLong: boolean): boolean {
  if (keys.some((key) => isLabel(key) && !/^\S*\d\S*[a-z]|^[a-z]+[-_]\S*\d\S*$/i.test(key)))
    return keys.every(
      (key) => isLabel(key) || isCount(key) || (/^[\d,.]+( \w+)?$/.test(key) && /\D/.test(key)),
    );
  if (codes.some((cell) => /^(grand )?totals?\b/i.test(cell))) return true;
  if (keys.length === 0) return cells.some(isLabel) || (codes.length === 0 && hasTheTotal());
  const label = cells.find(Boolean) ?? '';
  if (!SHORT_LABEL.test(label) && !/^(grand |sub)?totals?:?$|^trailer$/i.test(label)) return false;
  return hasTheTotal() || (areKeysLong && keys.every(isCount));
}

/** The rows so far, added up in each way that a control record may mean: all of them, or those since the last. */
export class Totals {
  private all = new Map<string, number>();
  private recent = new Map<string, number>();

  /** `rows` is the count, and `net` the total that a refusal names. */
  add(figures: Record<string, number>): void {
    for (const name in figures) {
      this.all.set(name, (this.all.get(name) ?? 0) + (figures[name] ?? 0));
      this.recent.set(name, (this.recent.get(name) ?? 0) + (figures[name] ?? 0));
    }
  }

  get rowCount(): number {
    return this.all.get('rows') ?? 0;
  }

  get hasMoney(): boolean {
    return [...this.all].some(([name, sum]) => name !== 'rows' && sum !== 0);
  }

  is(value: number, names: string[], isGrand = false): boolean {
    return (isGrand || this.recent.size === 0 ? [this.all] : [this.all, this.recent]).some((sums) =>
      names.some((name) => (sums.get(name) ?? 0) === value),
    );
  }

  wrongCount(): string {
    return `is a count, but there are ${count(this.rowCount, 'row')} above it`;
  }

  wrongTotal(name: string): string {
    return `is a total, but the rows above it come to ${formatDollars(this.all.get(name) ?? 0)}`;
  }

  startAgain(): void {
    this.recent = new Map();
  }
}
