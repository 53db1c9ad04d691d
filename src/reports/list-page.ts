/**
 * A page of a report that lists a growing table in the order of its ids. One filter leads to the rows through an index,
 * and the others only test them. Migration 017 has the indexes, whose expressions must be spelled as they are there.
 */
import type { Knex } from 'knex';
import { eachLookingUp, spellingFor } from '../store/spelling';
import { type DateRange, wantedValues } from './filters';
import type { PageRequest, QuickPage } from './report';
import { edgeId } from './edge-id';

/** How the rows of the filter's dates are known, and where they start and end. */
interface Dated {
  test: Knex.Raw;
  edge: (edge: 'min' | 'max') => Knex.Raw;
}

interface List {
  table: string;
  /** It has a row, with the same id, for each that is listed. */
  view: string;
  /** The ids of a set that is small beside the table, and holds every row that the filter can match. */
  few?: Knex.Raw | undefined;
  /** A condition whose index has its rows in the order of their ids. The default is the filter's program. */
  leading?: Knex.Raw | undefined;
  /** The default is by `business_date`. */
  dated?: Dated;
  /** What the view asks of a row, if it leaves some out. */
  shown?: string;
}

/** For a row that counts if any of these columns is within the dates. */
export function byDates(knex: Knex, table: string, { from, to }: DateRange, ...columns: string[]): Dated {
  const isWithin = (column: string) =>
    [from && `${column} >= :from`, to && `${column} <= :to`].filter(Boolean).join(' and ') || 'true';
  return {
    test: knex.raw(columns.map(isWithin).join(' or '), { from: from ?? null, to: to ?? null }),
    edge: (edge) =>
      knex.raw(
        `(select ${edge}(id) from (${columns.map(() => 'select ? as id').join(' union all ')}) edges)`,
        columns.map((column) => edgeId(knex, edge, table, column, { from, to })),
      ),
  };
}

/** The ids of the rows `found` in a table, by way of the rows `own` of `:account` in another. */
export function idsThrough(knex: Knex, outer: string, table: string, link: string, own = 'true'): string {
  return `select found.id from ${outer} own ${eachLookingUp(knex, table, link)} where own.account_reference = :account and ${own}`;
}

function among(knex: Knex, ids: Knex.Raw): Knex.Raw {
  return knex.raw(spellingFor(knex).postgres ? 'id = any(array(?))' : 'id in (?)', [ids]);
}

export function listPage({ knex, filter, stretch, inOrder }: PageRequest, list: List): QuickPage {
  const { table, view, few, leading, shown, dated = byDates(knex, table, filter, 'business_date') } = list;
  const { limit, newestFirst, place } = stretch;
  const ids = knex(table).select('id');
  if (few) ids.where(among(knex, few));
  else {
    if (leading) ids.where(leading);
    else if (filter.program !== undefined) ids.whereRaw(`(program_number || '') = ?`, [filter.program]);
    if (filter.from) ids.where('id', '>=', dated.edge('min'));
    if (filter.to) ids.where('id', '<=', dated.edge('max'));
  }
  // No index can serve these tests, so none draws the planner away from the one that leads.
  const equal = wantedValues(filter).map(([column, value]) => knex.raw(`${column} = ?`, [value]));
  for (const test of [dated.test, ...equal]) ids.whereRaw('coalesce(?, false)', [test]);
  if (shown) ids.whereRaw(`coalesce(${shown}, false)`);
  if (place) ids.whereRaw(`id ${newestFirst ? '<' : '>'} ?`, place);
  ids.orderBy('id', newestFirst ? 'desc' : 'asc').limit(limit);
  const rows = knex(view).select('*');
  return { rows: inOrder(rows.where(among(knex, knex.raw('select id from ? ids', [ids])))) };
}
