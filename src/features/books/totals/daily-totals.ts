/**
 * The daily totals, which a background job keeps. Whatever reads them adds the rows after the mark, so it is exact
 * however far behind the job is. The views do the same, so a change here needs a migration of them.
 */
import { type Spelling, sum } from '../../../store/spelling';

const when = (condition: string, value = '1') => sum(`case when ${condition} then ${value} end`);
export const NET = 'debit_cents - credit_cents';
export const IS_RECEIVABLE = `ledger_account = 'green_dot_receivable'`;
export const IS_MOVE = `${IS_RECEIVABLE} and kind in ('deposit', 'reversal')`;

const MOVES = {
  // A top-up is posted as a deposit, but is not another one.
  deposit_count: when(`${IS_MOVE} and substr(posting_id, 1, 8) = 'deposit:'`),
  deposit_cents: when(`${IS_MOVE} and kind = 'deposit'`, 'debit_cents'),
  reversal_cents: when(`${IS_MOVE} and kind = 'reversal'`, 'credit_cents'),
  net_cents: when(IS_MOVE, NET),
};

const SOURCES = {
  entries: {
    mark: 'entry_id',
    columns:
      'id, posting_id, kind, ledger_account, program_number, confirmation_id, debit_cents, credit_cents, business_date',
  },
  calls: {
    mark: 'call_id',
    columns: 'operation, standing, outcome, confirmation_id, program_number, amount_cents, business_date',
  },
};

type Source = keyof typeof SOURCES;

/** A table of totals: which rows it counts, and the SQL that makes each of its columns from them. */
export interface Totals {
  table: string;
  source: Source;
  where: string;
  keys: Record<string, string>;
  sums: Record<string, string>;
  /** Columns that keep their least value. */
  least?: Record<string, string>;
}

const ofHold = (value: string, id: string) =>
  `(select ${value} from holds h where h.confirmation_id = ${id})`;
const retailerOf = (id: string) => `coalesce(${ofHold('h.retailer', id)}, '')`;
const BY_PROGRAM = { business_date: 'business_date', program_number: `coalesce(program_number, '')` };

export const JOURNAL: Totals = {
  table: 'journal_totals',
  source: 'entries',
  where: 'true',
  keys: { ...BY_PROGRAM, ledger_account: 'ledger_account' },
  sums: {
    debit_cents: sum('debit_cents'),
    credit_cents: sum('credit_cents'),
    written_off_cents: when(`${IS_RECEIVABLE} and kind = 'write_off'`, 'credit_cents - debit_cents'),
  },
};

export const SETTLEMENT: Totals = {
  table: 'settlement_totals',
  source: 'entries',
  where: IS_MOVE,
  keys: BY_PROGRAM,
  sums: { ...MOVES, reversal_count: when(`kind = 'reversal'`) },
  least: { first_entry_id: 'min(id)' },
};

export const RETAILERS: Totals = {
  table: 'retailer_totals',
  source: 'entries',
  where: IS_MOVE,
  keys: { business_date: 'business_date', retailer: retailerOf('r.confirmation_id') },
  sums: MOVES,
};

/** A hold that finance credited has no final retailer until its commit comes, so it is kept under its own name. */
const IS_ANSWERED = `${ofHold('h.commit_answer', 'r.confirmation_id')} is not null`;
const ANSWERED: Totals = { ...RETAILERS, where: `${IS_MOVE} and ${IS_ANSWERED}` };
const UNANSWERED: Totals = {
  ...RETAILERS,
  table: 'unanswered_totals',
  where: `${IS_MOVE} and not ${IS_ANSWERED}`,
  keys: { business_date: 'business_date', confirmation_id: 'confirmation_id' },
};

export const DECLINES: Totals = {
  table: 'decline_totals',
  source: 'calls',
  where: `operation = 'Auth' and confirmation_id is null and standing <> 'repeat'`,
  keys: { ...BY_PROGRAM, outcome: 'outcome' },
  sums: { decline_count: 'count(*)', amount_cents: sum('amount_cents') },
};

export const DAILY_TOTALS = [JOURNAL, SETTLEMENT, ANSWERED, UNANSWERED, DECLINES];

/** Those that a report shows. */
export const REPORTED = [JOURNAL, SETTLEMENT, RETAILERS, DECLINES];

export const columnsOf = ({ keys, sums, least }: Totals) => Object.keys({ ...keys, ...sums, ...least });
export const markOf = (source: Source) => `(select ${SOURCES[source].mark} from totals_mark)`;

/** The offset keeps outer conditions out, which would tempt a planner to another index. */
export function rowsBetween({ postgres }: Spelling, source: Source, after: string, through: string): string {
  return `(select ${SOURCES[source].columns} from ${source} where id > ${after} and id <= ${through}
    ${postgres ? '' : 'limit -1'} offset 0) r`;
}

/** Without an upper bound, PostgreSQL would expect a third of the table. */
export const rowsAfterMark = (spelling: Spelling, source: Source) =>
  rowsBetween(spelling, source, markOf(source), `(select max(id) from ${source})`);

export function summed({ keys, sums, least, where }: Totals, rows: string): string {
  const columns = Object.entries({ ...keys, ...sums, ...least }).map(([name, sql]) => `${sql} as ${name}`);
  const places = Object.keys(keys).map((_, index) => index + 1);
  return `select ${columns.join(', ')} from ${rows} where ${where} group by ${places.join(', ')}`;
}

const UNANSWERED_ROWS = `select business_date, ${retailerOf('u.confirmation_id')}, ${Object.keys(MOVES).join(', ')}
  from unanswered_totals u`;
const andUnanswered = (totals: Totals) => (totals === RETAILERS ? `union all ${UNANSWERED_ROWS}` : '');

/** What has been totalled. A key may come more than once. */
export const stored = (totals: Totals) =>
  `select ${columnsOf(totals).join(', ')} from ${totals.table} ${andUnanswered(totals)}`;

/** Rows that add up to the totals of everything, whether or not the job has reached it. */
export const parts = (spelling: Spelling, totals: Totals) =>
  `(${stored(totals)} union all ${summed(totals, rowsAfterMark(spelling, totals.source))}) parts`;

/** The first and last business dates, as SQL. */
export interface Dates {
  from?: string | undefined;
  to?: string | undefined;
}

export const within = ({ from, to }: Dates) =>
  [from && `business_date >= ${from}`, to && `business_date <= ${to}`].filter(Boolean).join(' and ') ||
  'true';
