/** A report's row count and sums through each date, so that its last line needs no sum of the days. */
import type { Knex } from 'knex';
import {
  type Dates,
  figuresOf,
  fresh,
  isNew,
  toDateTable,
  type Totals,
  within,
} from '../../../../../db/migrations/016-totals';
import { type Spelling, sum } from '../../../../../db/migrations/spelling';

/** What the daily totals come to. With `from`, only the rows from that date, on top of the stored ones before it. */
export function toDateRows(totals: Totals, from?: string): string {
  const scopes = [`'all'`, ...('program_number' in totals.keys ? [`'program ' || program_number`] : [])];
  const days = scopes.map(
    (
      scope,
    ) => `select ${scope} as scope, business_date, 1 as row_count, ${Object.keys(totals.sums).join(', ')}
      from ${totals.table} where ${within({ from })}`,
  );
  const before = (name: string) => `coalesce((select b.${name} from ${toDateTable(totals)} b
    where b.scope = days.scope and b.business_date < ${from} order by b.business_date desc limit 1), 0)`;
  const figures = figuresOf(totals).map(
    (name) => `cast(sum(sum(${name})) over so_far + ${from ? before(name) : 0} as bigint) as ${name}`,
  );
  return `select scope, business_date, ${figures.join(', ')} from (${days.join(' union all ')}) days where true
    group by scope, business_date window so_far as (partition by scope order by business_date)`;
}

export async function carryToDate(knex: Knex, totals: Totals, from: string): Promise<void> {
  const changes = figuresOf(totals).map((name) => `${name} = excluded.${name}`);
  await knex.raw(
    `insert into ${toDateTable(totals)} ${toDateRows(totals, ':from')}
      on conflict (scope, business_date) do update set ${changes.join(', ')}`,
    { from },
  );
}

/** One row: the figures through the last date, less those before the first, plus what is not totalled yet. */
export function figuresBetween(spelling: Spelling, totals: Totals, dates: Dates, program?: string): string {
  const figures = figuresOf(totals);
  const latest = (sign: string, condition: string) =>
    `select ${figures.map((name) => `${sign}${name} as ${name}`).join(', ')} from (select * from ${toDateTable(totals)}
      where scope = ${program ? `'program ' || ${program}` : `'all'`} and ${condition} order by business_date desc limit 1) latest`;
  const parts = [
    latest('', within({ to: dates.to })),
    ...(dates.from ? [latest('-', `business_date < ${dates.from}`)] : []),
    `select case when ${isNew(totals)} then 1 else 0 end, ${Object.keys(totals.sums).join(', ')}
      from (${fresh(spelling, totals)}) f where ${within(dates)} ${program ? `and program_number = ${program}` : ''}`,
  ];
  return `select ${figures.map((name) => `${sum(name)} as ${name}`).join(', ')} from (${parts.join(' union all ')}) parts`;
}
