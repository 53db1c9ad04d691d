/** What a surface needs to know of an operation's fields, to ask for each as text. */
import { z } from 'zod';
import { InputError } from '../platform/errors';

export type FieldType = 'text' | 'integer' | 'cents' | 'boolean' | 'date' | 'pairs' | 'json';

export interface SchemaField {
  name: string;
  schema: z.ZodType;
  /** Of a list, that of its items. */
  type: FieldType;
  isList: boolean;
  choices: string[] | undefined;
  isNeeded: boolean;
  isNullable: boolean;
  byDefault: unknown;
  description: string;
}

type Json = z.core.JSONSchema.JSONSchema;

function typeOf(name: string, { type, format, properties }: Json): FieldType {
  if (type === 'integer' || type === 'number') return name.endsWith('_cents') ? 'cents' : 'integer';
  if (type === 'object') return properties ? 'json' : 'pairs';
  return type === 'boolean' ? type : format === 'date' ? 'date' : 'text';
}

const firstChoice = (json: Json): Json => (json.anyOf?.[0] ? firstChoice(json.anyOf[0]) : json);

export function fieldsOf({ shape }: z.ZodObject): SchemaField[] {
  return Object.entries<z.ZodType>(shape).map(([name, schema]) => {
    const whole = z.toJSONSchema(schema, { io: 'output', unrepresentable: 'any' });
    const value = firstChoice(whole);
    const item = value.type === 'array' ? (value.items as Json) : value;
    return {
      name,
      schema,
      type: typeOf(name, item),
      isList: item !== value,
      choices: item.enum?.map(String),
      isNeeded: !schema.safeParse(undefined).success,
      isNullable: schema.safeParse(null).success,
      byDefault: whole.default,
      description: whole.description ?? value.description ?? '',
    };
  });
}

/** The field that a name in a route or a command stands for: `id` is `exception_id`, if there is no `id`. */
export function fieldNamed(fields: SchemaField[], name: string): SchemaField {
  const field =
    fields.find((each) => each.name === name) ?? fields.find((each) => each.name.endsWith(`_${name}`));
  if (!field) throw new Error(`No field is named ${name}, or ends with it`);
  return field;
}

/** One value, or one item of a list. What is not of its type is left as text, for the schema to refuse. */
export function fromText({ type }: SchemaField, text: string): unknown {
  if (type === 'integer' || type === 'cents') return /^-?\d{1,15}$/.test(text) ? Number(text) : text;
  if (type === 'boolean') return z.stringbool().safeParse(text).data ?? text;
  // A field that takes JSON may take a name in its place.
  if (type !== 'json' || /^[\w-]+$/.test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    throw new InputError('is not JSON');
  }
}

/** A field's value from every text that was given for it. A list that is given as `none` is empty. */
export function fromTexts(field: SchemaField, texts: string[]): unknown {
  if (field.type === 'pairs') {
    if (!texts.every((pair) => /^\w+=./s.test(pair))) throw new InputError('must be ours=theirs');
    return Object.fromEntries(texts.map((pair) => pair.split(/=(.*)/s, 2) as [string, string]));
  }
  const isNone = (text: string) => text === 'none' && field.type !== 'text';
  if (field.isList) return texts.filter((text) => !isNone(text)).map((text) => fromText(field, text));
  if (texts.length > 1) throw new InputError('is given more than once');
  return fromText(field, texts[0] ?? '');
}
