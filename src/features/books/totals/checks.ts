/** Queries for the totals that are not what the entries and calls through the mark come to. */
import {
  columnsOf,
  figuresOf,
  markOf,
  REPORTED,
  toDateTable,
  stored,
  summed,
  type Totals,
} from '../../../../db/migrations/016-totals';
import type { Spelling } from '../../../../db/migrations/spelling';
import { peaksCheck } from './cash-peaks/queries';
import { toDateRows } from './to-date/queries';

interface Shape {
  table: string;
  /** What it is compared with. */
  source: string;
  keys: string[];
  values: string[];
}

function comparison({ table, source, keys, values }: Shape, kept: string, recomputed: string, where: string) {
  const side = (index: number, name: string) => `sum(case when side = ${index} then ${name} else 0 end)`;
  const differs = (name: string) => `${side(1, name)} <> ${side(2, name)}`;
  const figures = values.map(
    (name) =>
      `when ${differs(name)} then '${name} is ' || ${side(1, name)} || ', but the ${source} come to ' || ${side(2, name)}`,
  );
  return `select '${table} (' || ${keys.join(` || ', ' || `)} || '): '
      || case ${figures.join(' ')} else 'the row is for no ${source}' end as problem
    from (select 1 as side, k.* from (${kept}) k union all select 2, c.* from (${recomputed}) c) both_sides
    where ${where} group by ${keys.join(', ')} having max(side) = 1 or ${values.map(differs).join(' or ')}`;
}

function dailyCheck(totals: Totals, dated: string): string {
  const { source } = totals;
  const keys = Object.keys(totals.keys);
  const rows = `(select * from ${source} where id <= ${markOf(source)} and ${dated}) r`;
  const shape = { ...totals, keys, values: columnsOf(totals).slice(keys.length) };
  return comparison(shape, stored(totals), summed(totals, rows), dated);
}

/** Against the daily totals, which are themselves checked against the entries. */
const RUNNING_CHECK = comparison(
  {
    table: 'running_totals',
    source: 'daily totals',
    keys: ['business_date', 'ledger_account'],
    values: ['debit_cents', 'credit_cents'],
  },
  'select business_date, ledger_account, debit_cents, credit_cents from running_totals',
  `select business_date, ledger_account, sum(sum(debit_cents)) over so_far, sum(sum(credit_cents)) over so_far from (
      select business_date, ledger_account, debit_cents, credit_cents from journal_totals
      union all select business_date, ledger_account, 0, 0 from (select distinct business_date from journal_totals) d
      join (select ledger_account, min(business_date) as first_date from journal_totals group by ledger_account) a
        on first_date <= business_date
    ) days group by business_date, ledger_account window so_far as (partition by ledger_account order by business_date)`,
  'true',
);

function toDateCheck(totals: Totals): string {
  const table = toDateTable(totals);
  const shape = {
    table,
    source: 'daily totals',
    keys: ['scope', 'business_date'],
    values: figuresOf(totals),
  };
  return comparison(shape, `select * from ${table}`, toDateRows(totals), 'true');
}

const markCheck = (source: Totals['source']) =>
  `select 'totals_mark: it is missing, or past the last of the ${source}' as problem
    where coalesce(${markOf(source)}, -1) not between 0 and (select coalesce(max(id), 0) from ${source})`;

/** `dated` is the condition on the business dates that are checked. */
export const totalsChecks = (spelling: Spelling, dated: string) => [
  ...REPORTED.map((totals) => dailyCheck(totals, dated)),
  RUNNING_CHECK,
  ...REPORTED.map(toDateCheck),
  peaksCheck(spelling, dated),
  markCheck('entries'),
  markCheck('calls'),
];
