/** Queries for the totals that are not what the entries and calls through the mark come to. */
import { columnsOf, markOf, REPORTED, stored, summed, type Totals } from './daily-totals';
import type { Spelling } from '../../../store/spelling';
import { peaksCheck } from './cash-peaks/queries';

/** `where` is the condition on the business dates that are checked. */
function dailyCheck(totals: Totals, where: string): string {
  const { table, source } = totals;
  const keys = Object.keys(totals.keys);
  const values = columnsOf(totals).slice(keys.length);
  const recomputed = summed(totals, `(select * from ${source} where id <= ${markOf(source)} and ${where}) r`);
  const side = (index: number, name: string) => `sum(case when side = ${index} then ${name} else 0 end)`;
  const differs = (name: string) => `${side(1, name)} <> ${side(2, name)}`;
  const figures = values.map(
    (name) =>
      `when ${differs(name)} then '${name} is ' || ${side(1, name)} || ', but the ${source} come to ' || ${side(2, name)}`,
  );
  return `select '${table} (' || ${keys.join(` || ', ' || `)} || '): '
      || case ${figures.join(' ')} else 'the row is for no ${source}' end as problem
    from (select 1 as side, k.* from (${stored(totals)}) k union all select 2, c.* from (${recomputed}) c) both_sides
    where ${where} group by ${keys.join(', ')} having max(side) = 1 or ${values.map(differs).join(' or ')}`;
}

const markCheck = (source: Totals['source']) =>
  `select 'totals_mark: it is missing, or past the last of the ${source}' as problem
    where coalesce(${markOf(source)}, -1) not between 0 and (select coalesce(max(id), 0) from ${source})`;

/** `dated` is the condition on the business dates that are checked. */
export const totalsChecks = (spelling: Spelling, dated: string) => [
  ...REPORTED.map((totals) => dailyCheck(totals, dated)),
  peaksCheck(spelling, dated),
  markCheck('entries'),
  markCheck('calls'),
];
