/** The types of a report's columns. */
import type { Knex } from 'knex';
import { z } from 'zod';
import { spellingFor } from '../store/spelling';

export const text = z.string();
export const maybeText = text.nullable();
export const int = z.int();
export const date = z.iso.date();
export const time = z.iso.datetime();
const dollars = text.regex(/^-?\d+\.\d\d$/);

type Money<Name extends string, Cents, Dollars> = Record<`${Name}_cents`, Cents> &
  Record<`${Name}_usd`, Dollars>;

/** A report gives each amount twice: in cents, and in dollars as text. */
function moneyAs<Cents, Dollars>(cents: Cents, usd: Dollars) {
  return <Name extends string>(...names: Name[]) =>
    Object.fromEntries(
      names.flatMap((name): [string, unknown][] => [
        [`${name}_cents`, cents],
        [`${name}_usd`, usd],
      ]),
    ) as Money<Name, Cents, Dollars>;
}
export const money = moneyAs(int, dollars);
export const maybeMoney = moneyAs(int.nullable(), dollars.nullable());

/** Selects each amount in cents and in dollars, from its column of cents. */
export function moneyColumns(knex: Knex, ...names: string[]): Knex.Raw {
  const { dollars } = spellingFor(knex);
  return knex.raw(
    names.map((name) => `${name}_cents, ${dollars(`${name}_cents`)} as ${name}_usd`).join(', '),
  );
}
