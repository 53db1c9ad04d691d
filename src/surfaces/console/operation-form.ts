/** A form's fields, and the reading of what is typed into them, from the schema of its operation. */
import type { z } from 'zod';
import { parseCents } from '../../ledger/money';
import type { Permission } from '../../operations/principal';
import { fieldNamed, fieldsOf, fromText, fromTexts, type SchemaField } from '../../operations/schema-fields';
import { InvalidFields } from '../../platform/invalid-fields';
import type { Field } from './form';
import type { Values } from './note';
import { labelOf } from './plain-words';

interface Performed<Result> {
  name: string;
  permission: Permission;
  run(input: never, performing: never): Promise<Result>;
}

export interface OperationForm<Input, Result> {
  operation: Performed<Result>;
  /** The fields to draw, given what differs from the usual. `false` leaves one out. */
  fields(differences?: { [Name in keyof Input]?: Partial<Field> | false }): Field[];
  read(values: Values): Partial<Input>;
}

/** Of the pages that have been loaded. */
export const operationsWithForms = new Set<string>();

/** People type dollars. */
const nameInForm = ({ name }: SchemaField) => name.replace(/_cents$/, '');

function usualField(field: SchemaField): Field {
  const { type, choices, isNeeded } = field;
  const name = nameInForm(field);
  const label = labelOf(name) + (type === 'cents' ? ' in dollars' : '');
  if (type === 'boolean') return { name, label, type: 'checkbox' };
  const control = name === 'password' ? name : type === 'date' ? type : undefined;
  return { name, label, type: control, options: choices, optional: !isNeeded };
}

/** Reads `1,234.50` or `-$5`. An empty field gives undefined. */
function centsOf(values: Values, field: string): number | undefined {
  const text = values[field]?.trim();
  if (!text) return undefined;
  const [, sign, digits] = /^(-?)\$?((?:\d+|\d{1,3}(?:,\d{3})+)(?:\.\d+)?)$/.exec(text) ?? [];
  const cents = digits ? parseCents(digits.replaceAll(',', '')) : 'must be dollars, such as 25.00';
  if (typeof cents === 'string') throw new InvalidFields([{ field, problem: cents }]);
  return sign ? 0 - cents : cents;
}

function valueOf(field: SchemaField, values: Values): unknown {
  const { name, type, isList, isNeeded } = field;
  if (field.isNullable && type !== 'text' && values[nameInForm(field)]?.trim().toLowerCase() === 'none')
    return null;
  if (type === 'cents') return centsOf(values, nameInForm(field));
  const typed = values[name] ?? '';
  if (type === 'boolean') return typed === 'on';
  const text = name === 'password' ? typed : typed.trim();
  if (text === '' && !isNeeded) return undefined;
  if (!isList) return fromText(field, text);
  const items = text.split(/[\s,]+/).filter(Boolean);
  if (type === 'integer' && !items.every((item) => /^(\d{1,15}|none)$/i.test(item)))
    throw new InvalidFields([{ field: name, problem: 'must be whole numbers, such as 12, 13' }]);
  return fromTexts(field, type === 'integer' ? items.map((item) => item.toLowerCase()) : items);
}

/**
 * `shown` are the fields that a person fills in, by default all. `hidden` are those that the page fills in.
 * No other is read, whatever is posted.
 */
export function formFor<Schema extends z.ZodObject, Result>(
  operation: Performed<Result> & { schema: Schema },
  shown?: (keyof z.input<Schema> & string)[],
  hidden: (keyof z.input<Schema> & string)[] = [],
): OperationForm<z.input<Schema>, Result> {
  const all = fieldsOf(operation.schema);
  const named = (names: string[]) => names.map((name) => fieldNamed(all, name));
  operationsWithForms.add(operation.name);
  const drawn = shown ? named(shown) : all;
  return {
    operation,
    fields: (differences: Record<string, Partial<Field> | false | undefined> = {}) =>
      drawn.flatMap((field) => {
        const difference = differences[field.name];
        return difference === false ? [] : { ...usualField(field), ...difference };
      }),
    read: (values) =>
      Object.fromEntries(
        [...drawn, ...named(hidden)].map((field) => [field.name, valueOf(field, values)]),
      ) as Partial<z.input<Schema>>,
  };
}
