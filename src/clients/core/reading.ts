/** Reads responses tolerantly: a name in any case, and a number whether it is quoted or not. */
import { parseCents } from '../../ledger/money';

export type Json = Record<string, unknown>;

/** A string, or a number that stands by itself. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** A number too long for a double, such as a barcode, is kept as text. Undefined if the text is not JSON. */
export function parseJson(text: string): unknown {
  try {
    const plain = text.replace(/^\uFEFF/, '');
    // Parsed first, so that the search below only ever sees strings that end.
    const value: unknown = JSON.parse(plain);
    if (!/\d{16}/.test(plain)) return value;
    return JSON.parse(plain.replace(TOKEN, (token) => (/^\d{16,}$/.test(token) ? `"${token}"` : token)));
  } catch {
    return undefined;
  }
}

const isObject = (value: unknown): value is Json =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const folded = (name: string) => name.replaceAll('_', '').toLowerCase();

/** One object of a response. Each reader takes the names that a field may have, and gives null if none fits. */
export class Fields {
  readonly raw: Json;
  private readonly values: Map<string, unknown>;

  constructor(value: unknown) {
    this.raw = isObject(value) ? value : {};
    this.values = new Map(Object.entries(this.raw).map(([name, each]) => [folded(name), each]));
  }

  get(...names: string[]): unknown {
    return names.map((name) => this.values.get(folded(name))).find((value) => value != null && value !== '');
  }

  text(...names: string[]): string | null {
    const value = this.get(...names);
    return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean'
      ? String(value)
      : null;
  }

  integer(...names: string[]): number | null {
    const text = this.text(...names)?.trim() ?? '';
    return /^-?\d{1,15}$/.test(text) ? Number(text) : null;
  }

  /** Dollars as cents, digit by digit. A fraction of a cent is not read. */
  cents(...names: string[]): number | null {
    const [, sign, digits] = /^(-?)(.+)$/.exec(this.text(...names)?.trim() ?? '') ?? [];
    const cents = digits === undefined ? null : parseCents(digits);
    return typeof cents === 'number' ? (sign ? 0 - cents : cents) : null;
  }

  object(...names: string[]): Fields {
    return new Fields(this.get(...names));
  }

  /** One object counts as a list of one. */
  list(...names: string[]): Fields[] {
    return [this.get(...names)]
      .flat()
      .filter(isObject)
      .map((each) => new Fields(each));
  }
}
