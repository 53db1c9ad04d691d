/** How a setting is declared, and the kinds of value that several have. */
import { z } from 'zod';
import { formatCents, parseCents } from '../ledger/money';
import { parseDuration } from '../platform/duration';
import { messageOf } from '../platform/errors';
import { isLoopback } from '../platform/http/addresses';

export interface Setting<Field extends string = string> {
  /** With its default, which is given as text. */
  schema: z.ZodType;
  /** For the reference, in Markdown. */
  summary: string;
  /** `gdn config` masks it. */
  isSecret?: true;
  /** For one that the database owns: its field among the ledger's settings. */
  sharedAs?: Field;
  /** Writes that field as the setting would be given, where `String` does not. */
  format?: (value: never) => string;
}

export type Values<Group extends Record<string, Setting>> = {
  -readonly [Name in keyof Group]: z.output<Group[Name]['schema']>;
};

/** A setting that is read by a function, which throws what is wrong with it. No message repeats a secret. */
export function read<T>(parse: (text: string) => T) {
  return z.string().transform((text, context) => {
    try {
      return parse(text);
    } catch (error) {
      context.addIssue(messageOf(error));
      return z.NEVER;
    }
  });
}

export function fail(problem: string): never {
  throw new Error(problem);
}

export const matching = (pattern: RegExp, problem: string) => z.string().regex(pattern, problem);
export const oneOf = <const T extends readonly string[]>(...values: T) =>
  z.enum(values, `must be one of ${values.join(', ')}`);
export const listOf = (text: string) => text.split(/[\s,]+/).filter(Boolean);

export const text = z.string().optional();
export const url = read((value) =>
  /^https?:\/\//i.test(value) && URL.canParse(value) ? value : fail('must be an http:// or https:// URL'),
).optional();

export const secureUrl = read((value) => {
  if (!URL.canParse(value)) fail('must be an https:// URL');
  const { protocol, hostname, username, password, search, hash } = new URL(value);
  if (protocol !== 'https:' && !(protocol === 'http:' && isLoopback(hostname)))
    fail('must be an https:// URL, or http:// on loopback');
  return username || password || search || hash ? fail('must have no login, query or fragment') : value;
});

export const between = (least: number, most: number) =>
  read((value) =>
    /^\d{1,9}$/.test(value) && Number(value) >= least && Number(value) <= most
      ? Number(value)
      : fail(`must be a whole number from ${least} to ${most}`),
  );

export const duration = read((value) => {
  const ms = parseDuration(value);
  return Number.isNaN(ms) ? fail('must be a whole number with s, m, h or d, such as 24h') : ms;
});

export const lifetime = duration.refine((ms) => ms > 0, 'must be above zero');

/** In cents, and `off` is Infinity. */
export const dollars = (problem: string, isAllowed: (cents: number) => boolean = () => true) =>
  read((value) => {
    const cents = value === 'off' ? Infinity : parseCents(value);
    return typeof cents === 'number' && isAllowed(cents) ? cents : fail(problem);
  });

export const formatAmount = (cents: number) =>
  cents === Infinity ? 'off' : formatCents(cents).replace(/\.00$/, '');
export const formatList = (items: string[]) => items.join() || 'off';
export const formatPairs = (values: object) =>
  formatList(
    Object.entries(values)
      .map((pair) => pair.join('='))
      .sort(),
  );
