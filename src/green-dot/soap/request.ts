import { parseCents } from '../../ledger/money';
import { type Fields, ITEM } from '../protocol/contract';

/** A field that the call needs is missing or bad. The message names it. */
export class BadField extends Error {}

const all = (value: Fields[string]): (string | Fields)[] =>
  Array.isArray(value) ? value : value === undefined ? [] : [value];

const isGroup = (value: Fields[string]): value is Fields =>
  typeof value === 'object' && !Array.isArray(value);

/** One request's fields, read strictly where the call needs them and leniently where it does not. */
export class Request {
  readonly source: Fields | undefined;
  readonly target: Fields | undefined;

  constructor(private readonly fields: Fields) {
    this.source = this.account('SourceAccount');
    this.target = this.account('TargetAccount');
  }

  /** Every value that was given for a field, or for a field of a group. */
  values(name: string, inner?: string): string[] {
    const field = this.fields[name];
    const only = inner === undefined ? field : isGroup(field) ? field[inner] : null;
    if (typeof only === 'string') return [only];
    if (field === undefined || only === undefined) return [];

    const found = all(field);
    const values =
      inner === undefined
        ? found
        : found.flatMap((group) => (typeof group === 'string' ? [] : all(group[inner])));
    return values.filter((value) => typeof value === 'string');
  }

  /** The field's value, or null if it has none or several that differ. */
  optional(name: string, inner?: string): string | null {
    const values = this.values(name, inner);
    const first = values[0] ?? null;
    return values.length < 2 || values.every((other) => other === first) ? first : null;
  }

  needed(maxLength: number, name: string, inner?: string): string {
    const [value, again] = this.values(name, inner);
    const label = inner === undefined ? name : `${name}.${inner}`;
    if (value === undefined) throw new BadField(`${label} is missing`);
    if (again !== undefined) throw new BadField(`${label} is given twice`);
    if (value.length > maxLength) throw new BadField(`${label} is longer than ${maxLength} characters`);
    return value;
  }

  /** The amount in cents, or null if there is no good one. */
  optionalAmount(): number | null {
    const cents = parseCents(this.optional('Amount') ?? '');
    return typeof cents === 'number' ? cents : null;
  }

  neededAmount(): number {
    const text = this.needed(Infinity, 'Amount');
    const cents = parseCents(text);
    if (cents === 0 || text.startsWith('-')) throw new BadField('Amount must be above zero');
    if (typeof cents === 'string') throw new BadField(`Amount ${cents}`);
    return cents;
  }

  dictionary(): [key: string, value: string][] {
    return all(this.fields.DictionaryEntry)
      .flatMap((list) => (typeof list === 'string' ? [] : all(list[ITEM])))
      .flatMap((pair): [string, string][] =>
        typeof pair === 'object' && typeof pair.Key === 'string' && typeof pair.Value === 'string'
          ? [[pair.Key, pair.Value]]
          : [],
      );
  }

  /** What must not be kept or logged, wherever in the request it turns up. */
  secrets(): string[] {
    return [
      ...this.values('TargetAccount', 'AccountNumber'),
      ...this.values('SourceAccount', 'AccountNumber'),
    ];
  }

  private account(name: string): Fields | undefined {
    const [group] = all(this.fields[name]);
    return typeof group === 'object' ? group : undefined;
  }
}
