/**
 * Daily totals, which a background job keeps, and the views that sum history. Each view is the totals through
 * the mark plus the rows after it, so it is exact however far behind the job is.
 */
import type { Knex } from 'knex';
import { moneyIn, replaceViews, type Spelling, spellingFor, sum } from './spelling';

const when = (condition: string, value = '1') => sum(`case when ${condition} then ${value} end`);
const NET = 'debit_cents - credit_cents';
const IS_RECEIVABLE = `ledger_account = 'green_dot_receivable'`;
const IS_MOVE = `${IS_RECEIVABLE} and kind in ('deposit', 'reversal')`;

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
interface Totals {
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

const JOURNAL: Totals = {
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

const SETTLEMENT: Totals = {
  table: 'settlement_totals',
  source: 'entries',
  where: IS_MOVE,
  keys: BY_PROGRAM,
  sums: { ...MOVES, reversal_count: when(`kind = 'reversal'`) },
  least: { first_entry_id: 'min(id)' },
};

const RETAILERS: Totals = {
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

const DECLINES: Totals = {
  table: 'decline_totals',
  source: 'calls',
  where: `operation = 'Auth' and confirmation_id is null and standing <> 'repeat'`,
  keys: { ...BY_PROGRAM, outcome: 'outcome' },
  sums: { decline_count: 'count(*)', amount_cents: sum('amount_cents') },
};

const DAILY_TOTALS = [JOURNAL, SETTLEMENT, ANSWERED, UNANSWERED, DECLINES];

/** Each of these also has its row count and sums through every date, for a report's last line. */
const REPORTED = [JOURNAL, SETTLEMENT, RETAILERS, DECLINES];
const toDateTable = ({ table }: Totals) => `${table}_to_date`;
const figuresOf = ({ sums }: Totals) => ['row_count', ...Object.keys(sums)];

const keysOf = ({ keys }: Totals) => Object.keys(keys).join(', ');
const columnsOf = ({ keys, sums, least }: Totals) => Object.keys({ ...keys, ...sums, ...least });
const markOf = (source: Source) => `(select ${SOURCES[source].mark} from totals_mark)`;

/** The offset keeps outer conditions out, which would tempt a planner to another index. */
function rowsBetween({ postgres }: Spelling, source: Source, after: string, through: string): string {
  return `(select ${SOURCES[source].columns} from ${source} where id > ${after} and id <= ${through}
    ${postgres ? '' : 'limit -1'} offset 0) r`;
}

/** Without an upper bound, PostgreSQL would expect a third of the table. */
const rowsAfterMark = (spelling: Spelling, source: Source) =>
  rowsBetween(spelling, source, markOf(source), `(select max(id) from ${source})`);

function summed({ keys, sums, least, where }: Totals, rows: string): string {
  const columns = Object.entries({ ...keys, ...sums, ...least }).map(([name, sql]) => `${sql} as ${name}`);
  const places = Object.keys(keys).map((_, index) => index + 1);
  return `select ${columns.join(', ')} from ${rows} where ${where} group by ${places.join(', ')}`;
}

const UNANSWERED_ROWS = `select business_date, ${retailerOf('u.confirmation_id')}, ${Object.keys(MOVES).join(', ')}
  from unanswered_totals u`;
const andUnanswered = (totals: Totals) => (totals === RETAILERS ? `union all ${UNANSWERED_ROWS}` : '');

/** What has been totalled. A key may come more than once. */
const stored = (totals: Totals) =>
  `select ${columnsOf(totals).join(', ')} from ${totals.table} ${andUnanswered(totals)}`;

/** What the table of totals lacks, one row for each key. */
function fresh(spelling: Spelling, totals: Totals): string {
  const sums = Object.keys(totals.sums).map((name) => `${sum(name)} as ${name}`);
  return `select ${keysOf(totals)}, ${sums.join(', ')}
    from (${summed(totals, rowsAfterMark(spelling, totals.source))} ${andUnanswered(totals)}) added group by ${keysOf(totals)}`;
}

const isSame = ({ keys }: Totals) =>
  Object.keys(keys)
    .map((name) => `t.${name} = f.${name}`)
    .join(' and ');
/** Whether the fresh row `f` has a key that the table lacks. */
const isNew = (totals: Totals) => `(select 1 from ${totals.table} t where ${isSame(totals)}) is null`;

/** One row for each key. It is a join, since SQLite takes no condition through a grouping into a union. */
function current(spelling: Spelling, totals: Totals): string {
  const columns = [
    ...Object.keys(totals.keys).map((name) => `t.${name}`),
    ...Object.keys(totals.sums).map((name) => `t.${name} + coalesce(f.${name}, 0) as ${name}`),
  ];
  return `(with fresh as materialized (${fresh(spelling, totals)})
    select ${columns.join(', ')} from ${totals.table} t left join fresh f on ${isSame(totals)}
    union all select * from fresh f where ${isNew(totals)}) days`;
}

const parts = (spelling: Spelling, totals: Totals) =>
  `(${stored(totals)} union all ${summed(totals, rowsAfterMark(spelling, totals.source))}) parts`;

/** The first and last business dates, as SQL. */
interface Dates {
  from?: string | undefined;
  to?: string | undefined;
}

const within = ({ from, to }: Dates) =>
  [from && `business_date >= ${from}`, to && `business_date <= ${to}`].filter(Boolean).join(' and ') ||
  'true';

/** Rows that add up to each ledger account's debits and credits in these dates. */
function accountParts(spelling: Spelling, dates: Dates): string {
  const running = (sign: string, condition: string) =>
    `select ledger_account, ${sign}debit_cents as debit_cents, ${sign}credit_cents as credit_cents from running_totals
      where business_date = (select max(business_date) from running_totals where ${condition})`;
  return `(${running('', within({ to: dates.to }))}
    ${dates.from ? `union all ${running('-', `business_date < ${dates.from}`)}` : ''}
    union all select ledger_account, debit_cents, credit_cents from ${rowsAfterMark(spelling, 'entries')} where ${within(dates)}) parts`;
}

function trialBalanceOf(spelling: Spelling, dates: Dates = {}): string {
  const money = moneyIn(spelling);
  return `
    select ledger_account, ${money(sum('debit_cents'), 'debit')}, ${money(sum('credit_cents'), 'credit')}, ${money(sum(NET), 'balance')}
    from ${accountParts(spelling, dates)} group by ledger_account having sum(debit_cents + credit_cents) <> 0`;
}

/** The first and last dates of the receivable's report. No row, if nothing was ever owed. */
function spanOf(spelling: Spelling, today: string, dates: Dates): string {
  const [greatest, least] = spelling.postgres ? ['greatest', 'least'] : ['max', 'min'];
  const end = (which: string) => `(select ${which}(business_date) from (
    select ${which}(business_date) as business_date from journal_totals where ${IS_RECEIVABLE}
    union all select business_date from ${rowsAfterMark(spelling, 'entries')} where ${IS_RECEIVABLE}) ends)`;
  const firstDate = dates.from ? `${greatest}(first_date, ${dates.from})` : 'first_date';
  const lastDate = `${greatest}(last_date, ${today})`;
  return `
      select ${firstDate} as first_date, ${dates.to ? `${least}(${lastDate}, ${dates.to})` : lastDate} as last_date
      from (select ${end('min')} as first_date, ${end('max')} as last_date) whole where first_date is not null`;
}

/** The receivable rolled forward to the date that the SQL `today` gives. */
function receivableThrough(spelling: Spelling, today: string, dates: Dates = {}): string {
  const money = moneyIn(spelling);
  const opening = dates.from
    ? `(select ${sum(NET)} from ${accountParts(spelling, { to: dates.from })} where ${IS_RECEIVABLE})
      - (select ${sum('change')} from moves where business_date = ${dates.from})`
    : '0';
  const byFinance = `select 1 from exceptions x where x.deposit = e.confirmation_id and x.resolved_at = e.posted_at
    and x.resolution = case e.kind when 'deposit' then 'credit' else 'reverse' end limit 1`;
  const isByCall = `${IS_MOVE} and e.business_date = p.business_date and e.program_number = p.program_number and (${byFinance}) is null`;
  // The day's first entry nearly always settles it.
  const needsFile = `case
    when (select 1 from coverage c where c.business_date = p.business_date and c.program_number in ('', p.program_number) limit 1) = 1 then 0
    when (select 1 from entries e where e.id = p.first_entry_id and ${isByCall}) = 1 then 1
    else (select 1 from entries e where e.business_date = p.business_date and ${isByCall} order by e.business_date limit 1) end`;
  return `
    with recursive span as materialized (${spanOf(spelling, today, dates)}), deposits as (
      select business_date, ${sum('deposit_cents')} as deposits, ${sum('reversal_cents')} as reversals, ${sum(needsFile)} as uncovered
      from (select * from ${parts(spelling, SETTLEMENT)} where ${within(dates)}) p group by business_date
    ), moves as (
      select business_date, ${sum('written_off_cents')} as written_off, ${sum(NET)} as change
      from ${parts(spelling, JOURNAL)} where ${IS_RECEIVABLE} and ${within(dates)} group by business_date
    ), payments as (
      select business_date, ${sum('amount_cents')} as paid, ${sum('fee_cents')} as fees
      from remittances where ${within(dates)} group by business_date
    ), days(business_date) as (
      select first_date from span where first_date <= last_date
      union all
      select ${spelling.nextDay('business_date')} from days where business_date < (select last_date from span)
    ), rolled as (
      select d.business_date, coalesce(deposits, 0) as deposits, coalesce(reversals, 0) as reversals, uncovered,
        coalesce(paid, 0) as paid, coalesce(fees, 0) as fees, coalesce(written_off, 0) as written_off, coalesce(change, 0) as change,
        cast(${opening} + sum(coalesce(change, 0)) over (order by d.business_date) as bigint) as closing
      from days d left join moves m on m.business_date = d.business_date left join deposits s on s.business_date = d.business_date
        left join payments p on p.business_date = d.business_date
    )
    select business_date, ${money('closing - change', 'opening')}, ${money('deposits', 'deposit')}, ${money('reversals', 'reversal')},
      ${money('paid', 'paid')}, ${money('fees', 'fee')}, ${money('written_off', 'written_off')}, ${money('closing', 'closing')},
      case when uncovered > 0 then 'missing'
        when (select 1 from differences d where d.business_date = rolled.business_date and d.status = 'open' limit 1) = 1 then 'open'
        when (select 1 from coverage c where c.business_date = rolled.business_date limit 1) = 1 then 'reconciled'
        else 'not needed' end as settlement_file
    from rolled`;
}

function tables({ int, key, date, strict, postgres }: Spelling): string[] {
  const compact = postgres ? '' : 'strict, without rowid';
  const types: Record<string, string> = { business_date: date, retailer: 'text' };
  return [
    // The totals count every entry and call through these ids, and none after them.
    `create table totals_mark (id ${int} primary key check (id = 1), entry_id ${int} not null, call_id ${int} not null) ${strict}`,
    'insert into totals_mark values (1, 0, 0)',
    ...DAILY_TOTALS.map((totals) => {
      const typeOf = (name: string) => (name in totals.keys ? (types[name] ?? key) : int);
      const columns = columnsOf(totals).map((name) => `${name} ${typeOf(name)} not null`);
      return `create table ${totals.table} (${columns.join(', ')}, primary key (${keysOf(totals)})) ${compact}`;
    }),
    ...[JOURNAL, SETTLEMENT, DECLINES].map(
      ({ table }) => `create index ${table}_by_program on ${table} (program_number, business_date)`,
    ),
    // A scope is 'all', or 'program ' and a program's number.
    ...REPORTED.map(
      (totals) => `create table ${toDateTable(totals)} (scope ${key} not null, business_date ${date} not null,
        ${figuresOf(totals)
          .map((name) => `${name} ${int} not null`)
          .join(', ')}, primary key (scope, business_date)) ${compact}`,
    ),
    // All debits and credits through a date. A date with entries has a row for every ledger account used by then.
    `create table running_totals (
      business_date ${date} not null,
      ledger_account ${key} not null,
      debit_cents ${int} not null,
      credit_cents ${int} not null,
      primary key (business_date, ledger_account)
    ) ${compact}`,
    // No customer's deposits of a cash date come to more than its peak, which is null until it is measured.
    `create table cash_peaks (business_date ${date} primary key, entry_id ${int} not null, peak_cents ${int}) ${compact}`,
    'create index cash_peaks_by_peak on cash_peaks (peak_cents)',
    'create index remittances_by_business_date on remittances (business_date)',
  ];
}

function views(spelling: Spelling): Record<string, string> {
  const money = moneyIn(spelling);
  const total = (name: string, as = name) => money(`${name}_cents`, as);
  const counted = (name: string) => `${name}_count`;
  const report = (totals: Totals, ...columns: string[]) =>
    `select ${keysOf(totals)}, ${columns.join(', ')} from ${current(spelling, totals)}`;
  const nowMs = `${spelling.nowMs} + coalesce((select day_shift_ms from ledger_settings), -43200000)`;
  const today = spelling.postgres
    ? `(date '1970-01-01' + cast((${nowMs}) / 86400000 as integer))`
    : `date((${nowMs}) / 1000, 'unixepoch')`;
  const code = 'select code from gl_accounts g where g.ledger_account = days.ledger_account';

  return {
    report_settlement: report(
      SETTLEMENT,
      counted('deposit'),
      total('deposit'),
      counted('reversal'),
      total('reversal'),
      total('net', 'net_due'),
    ),
    report_retailers: report(
      RETAILERS,
      counted('deposit'),
      total('deposit'),
      total('reversal'),
      total('net'),
    ),
    report_declines: report(DECLINES, counted('decline'), total('amount')),
    report_journal: report(
      JOURNAL,
      `coalesce((${code}), ledger_account) as gl_account`,
      total('debit'),
      total('credit'),
    ),
    report_trial_balance: trialBalanceOf(spelling),
    report_receivable: receivableThrough(spelling, today),
  };
}

export async function up(knex: Knex): Promise<void> {
  const spelling = spellingFor(knex);
  for (const statement of tables(spelling)) await knex.raw(statement);
  await replaceViews(knex, views(spelling));
  // Release 0.1's view of the receivable read these until now.
  for (const name of ['lines', 'days', 'files'])
    await knex.raw(`drop table if exists old_settlement_${name}`);
}
