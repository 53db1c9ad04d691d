/**
 * The reports that list a growing table in the order of its ids. One filter leads to the rows through an index, and
 * the others only test them. Migration 017 has the indexes, whose expressions must be spelled here as they are there.
 */
import type { Knex } from 'knex';
import { spellingFor } from '../../../db/migrations/spelling';
import { addDays, type Calendar, DAY_MS } from '../../ledger/calendar';
import type { ReportName } from '../catalog';
import { type Days, edgeId } from '../id-span/queries';
import type { ReportFilter } from '../queries';

const TABLES = {
  holds: 'holds',
  'open-holds': 'holds',
  calls: 'calls',
  entries: 'entries',
  exceptions: 'exceptions',
  audit: 'audit',
} as const;
type ListName = keyof typeof TABLES;
type ListTable = (typeof TABLES)[ListName];

export const isList = (name: ReportName): name is ListName => name in TABLES;

/** A join that looks up each outer row in turn, whatever the planner believes of the table's size. */
export function eachLookingUp(knex: Knex, table: string, condition: string): string {
  return spellingFor(knex).postgres
    ? `cross join lateral (select * from ${table} found where ${condition} offset 0) found`
    : `cross join ${table} found on ${condition}`;
}

/** Calls and entries have no index by account, which would cost each deposit a page of the log. */
function idsOfAccount(knex: Knex, table: ListTable): string {
  const through = (outer: string, condition: string, own = 'true') =>
    `select found.id from ${outer} own ${eachLookingUp(knex, table, condition)} where own.account_reference = :account and ${own}`;
  const samePosting = 'found.posting_id = own.posting_id';
  const direct = `select id from ${table} where account_reference = :account`;
  const parts =
    table === 'calls'
      ? [
          `${direct} and confirmation_id is null`,
          through('holds', 'found.request_key = own.request_key'),
          through('holds', `found.confirmation_id = own.confirmation_id and found.operation <> 'Auth'`),
        ]
      : table === 'entries'
        ? [
            through('entries', samePosting, `own.ledger_account = 'customer_funds'`),
            through(
              'entries',
              samePosting,
              `(own.ledger_account = 'write_offs' or (own.ledger_account = 'core_clearing' and own.kind = 'reversal'))`,
            ),
          ]
        : [direct];
  return parts.join(' union all ');
}

/** The ids of a set that is small beside its table, and holds every row that the filter can match. */
function fewIds(knex: Knex, name: ListName, { account, state, status }: ReportFilter) {
  if (name === 'open-holds' || state === 'held') {
    const open = `select id from holds where state = 'held'`;
    return account === undefined ? knex.raw(open) : knex.raw(`${open} and account_reference = ?`, [account]);
  }
  if (account !== undefined) return knex.raw(idsOfAccount(knex, TABLES[name]), { account });
  return status === 'open' ? knex.raw(`select id from exceptions where status = 'open'`) : undefined;
}

/** A condition whose index has its rows in the order of their ids. */
function leading(knex: Knex, { store, state, payment_type: type, program }: ReportFilter): Knex.Raw {
  if (store !== undefined) return knex.raw(`store is not null and (store || '') = ?`, [store]);
  if (state !== undefined && state !== 'committed')
    return knex.raw(`state in ('voided', 'expired', 'reversed') and state = ?`, [state]);
  if (type !== undefined && type !== 1) return knex.raw('payment_type <> 1 and payment_type = ?', [type]);
  return program === undefined ? knex.raw('true') : knex.raw(`(program_number || '') = ?`, [program]);
}

/** The instants at which some business dates start and end. */
function instantsOf(calendar: Calendar, { from, to }: ReportFilter) {
  return {
    start: from ? calendar.cutOff(addDays(from, -1)) : undefined,
    end: to ? calendar.cutOff(to) : undefined,
  };
}

/** What a row must be. No index can serve these, so none draws the planner away from the one that leads. */
function tests(knex: Knex, calendar: Calendar, table: ListTable, filter: ReportFilter): Knex.Raw[] {
  const given = (pairs: [string, string | number | undefined][]) =>
    pairs.flatMap(([test, value]) => (value === undefined ? [] : [knex.raw(`${test} ?`, [value])]));
  const all = (parts: Knex.Raw[]) => knex.raw(parts.map(() => '?').join(' and ') || 'true', parts);
  const dated = (column: string) =>
    all(
      given([
        [`${column} >=`, filter.from],
        [`${column} <=`, filter.to],
      ]),
    );
  const { start, end } = instantsOf(calendar, filter);
  const dates =
    table === 'audit'
      ? given([
          ['at >=', start],
          ['at <', end],
        ])
      : table === 'exceptions'
        ? [knex.raw('? or ?', [dated('business_date'), dated('concerns_date')])]
        : [dated('business_date')];
  const equal = given([
    ['program_number =', filter.program],
    ['account_reference =', filter.account],
    ['store =', filter.store],
    ['payment_type =', filter.payment_type],
    ['state =', filter.state],
    ['status =', filter.status],
  ]);
  return [...dates, ...equal].map((test) => knex.raw('coalesce(?, false)', [test]));
}

function edgeOf(knex: Knex, calendar: Calendar, edge: 'min' | 'max', table: ListTable, filter: ReportFilter) {
  if (table === 'audit') {
    const { start, end } = instantsOf(calendar, filter);
    const dayOf = (at?: number) => at && Math.trunc(at / DAY_MS);
    const days: Days = { from: dayOf(start), to: dayOf(end) };
    return edgeId(knex, edge, table, '(at / 86400000)', days);
  }
  const own = edgeId(knex, edge, table, 'business_date', filter);
  if (table !== 'exceptions') return own;
  const concerned = edgeId(knex, edge, table, 'concerns_date', filter);
  return knex.raw(`(select ${edge}(id) from (select ? as id union all select ?) edges)`, [own, concerned]);
}

export interface Stretch {
  limit: number;
  newestFirst: boolean;
  /** The values of the report's order in the row before the first. */
  place?: (string | number)[] | undefined;
}

function among(knex: Knex, ids: Knex.Raw): Knex.Raw {
  return knex.raw(spellingFor(knex).postgres ? 'id = any(array(?))' : 'id in (?)', [ids]);
}

/** Holds every row of one page of `view`, and no other. */
export function listPage(
  knex: Knex,
  calendar: Calendar,
  name: ListName,
  view: string,
  filter: ReportFilter,
  { limit, newestFirst, place }: Stretch,
): Knex.QueryBuilder {
  const table = TABLES[name];
  const ids = knex(table).select('id');
  const few = fewIds(knex, name, filter);
  if (few) ids.where(among(knex, few));
  else {
    ids.where(leading(knex, filter));
    if (filter.from) ids.where('id', '>=', edgeOf(knex, calendar, 'min', table, filter));
    if (filter.to) ids.where('id', '<=', edgeOf(knex, calendar, 'max', table, filter));
  }
  const own: ReportFilter = name === 'open-holds' ? { ...filter, state: 'held' } : filter;
  for (const test of tests(knex, calendar, table, own)) ids.where(test);
  // The general audit leaves some rows out.
  if (table === 'audit') ids.whereRaw(`(select 1 from ${view} shown where shown.id = audit.id) = 1`);
  if (place) ids.whereRaw(`id ${newestFirst ? '<' : '>'} ?`, place);
  ids.orderBy('id', newestFirst ? 'desc' : 'asc').limit(limit);
  return knex(view)
    .select('*')
    .where(among(knex, knex.raw('select id from ? ids', [ids])));
}
