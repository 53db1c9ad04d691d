/**
 * How each database spells the few things on which the migrations differ.
 * Released migrations depend on every line here: add to it, and change nothing.
 */
import type { Knex } from 'knex';

export interface Spelling {
  postgres: boolean;
  int: string;
  /** Text that is compared byte by byte, so that both databases sort it alike. */
  key: string;
  date: string;
  serial: string;
  /** Makes SQLite refuse 1.5 in an integer column. */
  strict: string;
  time: (milliseconds: string) => string;
  dollars: (cents: string) => string;
  nowMs: string;
  nextDay: (date: string) => string;
}

const SQLITE: Spelling = {
  postgres: false,
  int: 'integer',
  key: 'text',
  date: 'text',
  serial: 'integer primary key',
  strict: 'strict',
  time: (ms) => `strftime('%Y-%m-%dT%H:%M:%S', ${ms} / 1000, 'unixepoch') || printf('.%03dZ', ${ms} % 1000)`,
  dollars: (cents) =>
    `case when ${cents} < 0 then '-' when ${cents} >= 0 then '' end || printf('%d.%02d', abs(${cents}) / 100, abs(${cents}) % 100)`,
  nowMs: `(cast(strftime('%s', 'now') as integer) * 1000)`,
  nextDay: (date) => `date(${date}, '+1 day')`,
};

const POSTGRES: Spelling = {
  postgres: true,
  int: 'bigint',
  key: 'text collate "C"',
  date: 'date',
  serial: 'bigint generated always as identity primary key',
  strict: '',
  time: (ms) => `to_timestamp(${ms} / 1000) + ${ms} % 1000 * interval '1 millisecond'`,
  dollars: (cents) => `${cents} * 0.01`,
  nowMs: 'cast(extract(epoch from now()) * 1000 as bigint)',
  nextDay: (date) => `${date} + 1`,
};

export function spellingFor(knex: Knex): Spelling {
  return (knex.client as Knex.Client).dialect === 'postgresql' ? POSTGRES : SQLITE;
}

export const sum = (value: string) => `cast(coalesce(sum(${value}), 0) as bigint)`;

/** A column of cents, and its dollars beside it. */
export const moneyIn =
  ({ dollars }: Spelling) =>
  (cents: string, name: string) =>
    `${cents} as ${name}_cents, ${dollars(`(${cents})`)} as ${name}_usd`;

/** Replacing a view keeps its grants, and the partner's own views on it. */
export async function replaceViews(knex: Knex, views: Record<string, string>): Promise<void> {
  const { postgres } = spellingFor(knex);
  for (const [name, query] of Object.entries(views)) {
    if (!postgres) await knex.raw(`drop view if exists ${name}`);
    await knex.raw(`create ${postgres ? 'or replace ' : ''}view ${name} as ${query}`);
  }
}
