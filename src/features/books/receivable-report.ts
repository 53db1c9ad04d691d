import { z } from 'zod';
import { addDays } from '../../ledger/calendar';
import { type Spelling, spellingFor, sum } from '../../store/spelling';
import { date, money } from '../../reports/columns';
import { type PageRequest, type Reader, report } from '../../reports/report';
import {
  type Dates,
  IS_MOVE,
  IS_RECEIVABLE,
  JOURNAL,
  NET,
  parts,
  rowsAfterMark,
  SETTLEMENT,
  within,
} from './totals/daily-totals';
import { pagedByDate, withDates } from './totals/dated-pages';

/** The first and last dates of the receivable's report. No row, if nothing was ever owed. */
function daysReported(spelling: Spelling, today: string, dates: Dates): string {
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
function receivableThrough(spelling: Spelling, today: string, dates: Dates): string {
  const cents = (value: string, name: string) => `${value} as ${name}_cents`;
  const opening = dates.from
    ? `(select ${sum(NET)} from ${parts(spelling, JOURNAL)} where ${IS_RECEIVABLE} and business_date < ${dates.from})`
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
    with recursive span as materialized (${daysReported(spelling, today, dates)}), deposits as (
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
    select business_date, ${cents('closing - change', 'opening')}, ${cents('deposits', 'deposit')}, ${cents('reversals', 'reversal')},
      ${cents('paid', 'paid')}, ${cents('fees', 'fee')}, ${cents('written_off', 'written_off')}, ${cents('closing', 'closing')},
      case when uncovered > 0 then 'missing'
        when (select 1 from differences d where d.business_date = rolled.business_date and d.status = 'open' limit 1) = 1 then 'open'
        when (select 1 from coverage c where c.business_date = rolled.business_date limit 1) = 1 then 'reconciled'
        else 'not needed' end as settlement_file
    from rolled`;
}

function lastLine(spelling: Spelling, today: string, dates: Dates): string {
  const days = spelling.postgres ? 'last_date - first_date' : 'julianday(last_date) - julianday(first_date)';
  const sums = (rows: string, condition: string, ...columns: string[]) =>
    `(select ${columns.map((column) => `${sum(column)} as ${column}`).join()} from ${rows} where ${condition} and ${within(dates)})`;
  return `select row_count, deposit_cents, reversal_cents, amount_cents as paid_cents, fee_cents, written_off_cents
    from (select ${sum(`${days} + 1`)} as row_count from (${daysReported(spelling, today, dates)}) span where first_date <= last_date) d,
      ${sums(parts(spelling, SETTLEMENT), 'true', 'deposit_cents', 'reversal_cents')} s,
      ${sums(parts(spelling, JOURNAL), 'written_off_cents <> 0', 'written_off_cents')} j,
      ${sums('remittances', 'true', 'amount_cents', 'fee_cents')} r`;
}

const businessDate = ({ calendar, clock }: Reader) => calendar.businessDate(clock());

/** The receivable has a row for every day. */
async function lastDateOfPage({ knex, reader, filter: { from, to }, stretch }: PageRequest) {
  const today = businessDate(reader);
  if (stretch.newestFirst) return addDays(to && to < today ? to : today, -stretch.limit);
  const owed = knex(JOURNAL.table).whereRaw(IS_RECEIVABLE).orderBy('business_date').limit(1);
  const [first] = await owed.pluck<string[]>('business_date');
  return first && addDays(from && from > first ? from : first, stretch.limit);
}

export const receivableReport = report({
  name: 'receivable',
  title: 'Receivable',
  summary: "Green Dot's debt rolled forward by day, and the days with no settlement file",
  permission: 'read',
  view: 'report_receivable',
  row: z.object({
    business_date: date,
    ...money('opening', 'deposit', 'reversal', 'paid', 'fee', 'written_off', 'closing'),
    settlement_file: z.enum(['missing', 'open', 'reconciled', 'not needed']),
  }),
  order: ['business_date'],
  brief: [
    'business_date',
    'opening_usd',
    'deposit_usd',
    'reversal_usd',
    'paid_usd',
    'fee_usd',
    'written_off_usd',
    'closing_usd',
    'settlement_file',
  ],
  totals: ['deposit_usd', 'reversal_usd', 'paid_usd', 'fee_usd', 'written_off_usd'],
  filters: ['from', 'to'],
  query: (knex, filter, reader) =>
    withDates(
      knex,
      filter,
      (dates, today) => receivableThrough(spellingFor(knex), today, dates),
      businessDate(reader),
    ),
  sums: (knex, filter, reader) =>
    withDates(
      knex,
      filter,
      (dates, today) => lastLine(spellingFor(knex), today, dates),
      businessDate(reader),
    ),
  ...pagedByDate(lastDateOfPage),
});
