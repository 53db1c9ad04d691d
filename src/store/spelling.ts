/** How each database spells the few things on which our queries differ. */
import type { Knex } from 'knex';

export interface Spelling {
  postgres: boolean;
  /** An instant as a report shows it. */
  time: (milliseconds: string) => string;
  dollars: (cents: string) => string;
  nextDay: (date: string) => string;
}

const SQLITE: Spelling = {
  postgres: false,
  time: (ms) => `strftime('%Y-%m-%dT%H:%M:%S', ${ms} / 1000, 'unixepoch') || printf('.%03dZ', ${ms} % 1000)`,
  dollars: (cents) =>
    `case when ${cents} < 0 then '-' when ${cents} >= 0 then '' end || printf('%d.%02d', abs(${cents}) / 100, abs(${cents}) % 100)`,
  nextDay: (date) => `date(${date}, '+1 day')`,
};

const POSTGRES: Spelling = {
  postgres: true,
  time: (ms) => `to_timestamp(${ms} / 1000) + ${ms} % 1000 * interval '1 millisecond'`,
  dollars: (cents) => `${cents} * 0.01`,
  nextDay: (date) => `${date} + 1`,
};

export function spellingFor(knex: Knex): Spelling {
  return (knex.client as Knex.Client).dialect === 'postgresql' ? POSTGRES : SQLITE;
}

export const sum = (value: string) => `cast(coalesce(sum(${value}), 0) as bigint)`;

/** A join that looks up each outer row in turn, whatever the planner believes of the table's size. */
export function eachLookingUp(knex: Knex, table: string, condition: string): string {
  return spellingFor(knex).postgres
    ? `cross join lateral (select * from ${table} found where ${condition} offset 0) found`
    : `cross join ${table} found on ${condition}`;
}
