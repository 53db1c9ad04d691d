/** Ids rise nearly with dates, so the first and last id of some dates lead to their rows in the order of ids. */
import type { Knex } from 'knex';
import { spellingFor } from '../store/spelling';

export interface Days {
  from?: string | number | undefined;
  to?: string | number | undefined;
}

/**
 * The least or greatest id of a table's rows on some days, or null if it has none. It takes one step in the index
 * of `day` for each day, so a row that came out of order is found too.
 */
export function edgeId(knex: Knex, edge: 'min' | 'max', table: string, day: string, days: Days): Knex.Raw {
  const [order, beyond, start, end] =
    edge === 'min' ? ['asc', '>', days.from, days.to] : ['desc', '<', days.to, days.from];
  const first = (columns: string, condition: string) =>
    `(select ${columns} from ${table} where ${condition} order by ${day} ${order}, id ${order} limit 1)`;
  const [starts, isWithin] = [
    start === undefined ? 'true' : `${day} ${beyond}= :start`,
    end === undefined ? 'true' : `${day} ${edge === 'min' ? '<=' : '>='} :end`,
  ];
  const [pair, next] = [`${day} as reached, id`, `${day} ${beyond} walk.reached and ${isWithin}`];
  const step = spellingFor(knex).postgres
    ? `select step.* from walk cross join lateral ${first(pair, next)} step`
    : `select ${pair} from walk cross join ${table} where id = ${first('id', next)}`;
  return knex.raw(
    `(with recursive walk(reached, edge) as (
      select * from ${first(pair, `${starts} and ${isWithin}`)} origin union all ${step}
    ) select ${edge}(edge) from walk)`,
    { start: start ?? null, end: end ?? null },
  );
}
