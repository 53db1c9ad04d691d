/** What the monitor reads, and its place. */
import type { Knex } from 'knex';
import type { Instant } from '../../ledger/calendar';
import type { Account } from '../../ledger/model';
import { countOf } from '../../store/count';
import type { Reading } from '../../store/database';
import type { Key, Lookup } from '../../store/statements';
import type { Deposit, Rules } from './rules';

/** The most that an alert lists, and that is read of one account's or store's day. */
export const MAX_DEPOSITS = 500;

/** The first and last of some ids. */
export type Range = [number, number];
/** Ids that were missing, and since when by the machine's clock. */
export type Gap = [number, number, Instant];

export const FOLLOWED = ['entries', 'calls'] as const;
export type Followed = (typeof FOLLOWED)[number];
export type Places = Record<Followed, { id: number | null; gaps: Gap[] }>;

export interface Monitor {
  rules: Rules | null;
  places: Places;
  turn: number;
}

interface MonitorRow {
  rules: string | null;
  entry_id: number | null;
  gaps: string;
  call_id: number | null;
  call_gaps: string;
  turn: number;
}

export async function monitorState(knex: Knex): Promise<Monitor> {
  const row = await knex('cash_monitor').first<MonitorRow | undefined>();
  if (!row) throw new Error('The cash_monitor table has lost its row');
  const place = (id: number | null, gaps: string) => ({ id, gaps: JSON.parse(gaps) as Gap[] });
  return {
    rules: JSON.parse(row.rules ?? 'null') as Rules | null,
    places: { entries: place(row.entry_id, row.gaps), calls: place(row.call_id, row.call_gaps) },
    turn: row.turn,
  };
}

export async function saveRules(knex: Knex, rules: Rules): Promise<void> {
  await knex('cash_monitor').update({ rules: JSON.stringify(rules) });
}

/** Does nothing if another node has finished this turn first. */
export async function savePlaces(knex: Knex, turn: number, { entries, calls }: Places): Promise<void> {
  await knex('cash_monitor')
    .where({ turn })
    .update({
      entry_id: entries.id,
      gaps: JSON.stringify(entries.gaps),
      call_id: calls.id,
      call_gaps: JSON.stringify(calls.gaps),
      turn: turn + 1,
    });
}

export async function lastCashDate(knex: Knex): Promise<string | undefined> {
  const dates = knex('holds').whereNotNull('cash_date').orderBy('cash_date', 'desc').limit(1);
  return (await dates.pluck<string[]>('cash_date'))[0];
}

/** The id before the first deposit's entry, or the first call, of a date or later. */
export async function idBefore(knex: Knex, table: Followed, date: string): Promise<number> {
  const [id = 1] = await knex(table)
    .where('business_date', '>=', date)
    .whereRaw(table === 'entries' ? `kind || '' = 'deposit'` : 'true')
    .orderBy(['business_date', 'id'])
    .limit(1)
    .pluck<number[]>('id');
  return id - 1;
}

/** The parts of a range that have no row. */
export async function missingIn(knex: Knex, table: Followed, [first, last]: Range): Promise<Range[]> {
  const ids = () => knex(table).whereBetween('id', [first, last]);
  const found = await countOf(ids());
  if (found === last - first + 1) return [];
  if (found === 0) return [[first, last]];
  const withEnd = ids()
    .select('id')
    .unionAll(knex.raw('select cast(? as bigint)', [last + 1]));
  const steps = knex
    .from(withEnd.as('ids'))
    .select('id', knex.raw('coalesce(lag(id) over (order by id), ?) as previous', [first - 1]));
  const rows = await knex
    .from(steps.as('steps'))
    .select<{ id: number; previous: number }[]>()
    .whereRaw('id > previous + 1');
  return rows.map(({ id, previous }) => [previous + 1, id - 1]);
}

/** As in report_customer_cash. */
export const IS_CASH = 'coalesce(payment_type, 1) not in (2, 8, 9)';
/** An amount under the minimum is past no limit, and a repeat is no new try. */
const IS_PAST_LIMIT = `limit_value is not null and standing <> 'repeat' and (outcome <> 'amount_out_of_range' or amount_cents > limit_value)`;

/** `customer` is whose the account is now. */
export type Touched = Pick<Deposit, 'customer' | 'account' | 'retailer' | 'store' | 'date'>;

const customerOf = (row: string) =>
  `(select customer_reference from accounts where reference = ${row}.account_reference) as customer, ${row}.account_reference as account`;
const OF_HOLD = `select distinct ${customerOf('h')}, h.retailer, h.store, h.cash_date as date`;
const NO_STORE = 'cast(null as text) as retailer, cast(null as text) as store';
const declinedWhere = (condition: string) =>
  `select distinct ${customerOf('c')}, ${NO_STORE}, business_date as date from calls c
    where ${condition} and coalesce(${IS_PAST_LIMIT} and account_reference is not null, false)`;

const TOUCHED: Record<Followed, string> = {
  entries: `${OF_HOLD} from entries e cross join holds h where e.id between ? and ? and h.confirmation_id = e.confirmation_id
    and e.ledger_account || '' = 'green_dot_receivable' and e.kind || '' in ('deposit', 'reversal') and ${IS_CASH}`,
  calls: declinedWhere('id between ? and ?'),
};

/** Whose cash these rows credited, took back or declined, where, and of which date. */
export const touchedBy = (reading: Reading, table: Followed, ranges: Range[]) =>
  reading.select<Touched>({ keys: ['bigint', 'bigint'], sql: TOUCHED[table] }, ranges);

export const touchedOn = (reading: Reading, date: string) =>
  reading.select<Touched>(
    {
      keys: ['date', 'date'],
      sql: `${OF_HOLD} from holds h where cash_date = ? and state = 'committed' and ${IS_CASH}
    union ${declinedWhere('business_date = ?')}`,
    },
    [[date, date]],
  );

export interface Owned extends Pick<Account, 'programNumber' | 'ownLimits'> {
  customer: string;
  account: string;
  /** Whose it is now. */
  owner: string;
}

const OWNED =
  'reference as account, a.customer_reference as owner, program_number as "programNumber", own_limits as "ownLimits"';
const ACCOUNTS: Lookup<Owned> = {
  keys: ['text', 'text'],
  sql: `select customer_reference as customer, ${OWNED} from accounts a where customer_reference = ?
    union select f.customer_reference, ${OWNED} from former_customers f cross join accounts a
    where f.customer_reference = ? and a.reference = f.account_reference`,
};

export const accountsEverOf = (reading: Reading, customers: string[]) =>
  reading.select(
    ACCOUNTS,
    customers.map((each) => [each, each]),
  );

const DEPOSIT = `id, customer_reference as customer, account_reference as account, retailer, store, credited_cents as cents,
  cash_date as date, created_at as at, coalesce(credited_at, created_at) as credited_at`;

export type Scope = 'customer' | 'store';

const latest = (whose: string) => `select ${DEPOSIT} from holds
  where ${whose} and created_at >= ? and created_at < ? and origin <> 'finance' and state = 'committed' and ${IS_CASH}
  order by created_at desc limit ${MAX_DEPOSITS}`;

/** A key is an account, or a store and its retailer; then the first instant, and the one after the last. */
const LATEST: Record<Scope | 'declines', Lookup<Deposit>> = {
  customer: { keys: ['text', 'bigint', 'bigint'], sql: latest('account_reference = ?') },
  store: {
    keys: ['text', 'text', 'bigint', 'bigint'],
    sql: latest(`store = ? and coalesce(retailer, '') = ?`),
  },
  declines: {
    keys: ['text', 'bigint', 'bigint'],
    sql: `select id, ${customerOf('c')}, ${NO_STORE}, amount_cents as cents, business_date as date, received_at as at, received_at as credited_at
      from calls c where account_reference = ? and received_at >= ? and received_at < ? and ${IS_PAST_LIMIT}
      order by received_at desc limit ${MAX_DEPOSITS}`,
  },
};

export const latestOf = (reading: Reading, kind: keyof typeof LATEST, keys: Key[][]) =>
  reading.select(LATEST[kind], keys);

/** A deposit that finance made has no Auth, so its time says nothing of its date. They have an index of their own. */
export function financeDeposits(knex: Knex, from: string): Promise<Deposit[]> {
  return knex('holds')
    .select<Deposit[]>(knex.raw(DEPOSIT))
    .whereRaw(`origin = 'finance' and state = 'committed' and ${IS_CASH} and cast(cash_date as text) >= ?`, [
      from,
    ]);
}
