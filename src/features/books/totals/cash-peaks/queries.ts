/**
 * The most that any one customer deposited on each date, so that a page of large cash reads only dates that can have
 * a row. Only a new deposit entry can raise that figure, and it makes its date unmeasured again.
 */
import type { Knex } from 'knex';
import { rowsAfterMark, rowsBetween } from '../daily-totals';
import { spellingFor, type Spelling } from '../../../../store/spelling';
import { chunks } from '../../../../platform/chunks';

const ROWS_AT_ONCE = 200;
const MAX_DATES_AT_ONCE = 64;

/** A date, and the last entry that raised its cash. */
export interface Raised {
  business_date: string;
  entry_id: number;
}

const raisedBy = (entries: string) => `select * from (
    select (select cash_date from holds h where h.confirmation_id = r.confirmation_id) as business_date, max(id) as entry_id
    from ${entries} where kind = 'deposit' and ledger_account = 'customer_funds' group by 1
  ) raised where business_date is not null`;

const notTotalled = (spelling: Spelling) =>
  `select business_date from (${raisedBy(rowsAfterMark(spelling, 'entries'))}) fresh`;

/** Every kind of payment counts, since a late commit may still change a deposit's kind. */
const peaksWhere = (condition: string) => `select cash_date as business_date, max(cents) as peak_cents from (
    select cash_date, cast(sum(credited_cents) as bigint) as cents from holds
    where state = 'committed' and ${condition} group by cash_date, customer_reference
  ) customers group by cash_date`;

export function raisedBetween(knex: Knex, afterId: number, throughId: number): Promise<Raised[]> {
  const sql = raisedBy(rowsBetween(spellingFor(knex), 'entries', '?', '?'));
  return knex.from(knex.raw(`(${sql}) dates`, [afterId, throughId])).select<Raised[]>();
}

export async function forgetPeaks(knex: Knex, dates: Raised[]): Promise<void> {
  for (const some of chunks(dates, ROWS_AT_ONCE))
    await knex('cash_peaks')
      .insert(some.map((date) => ({ ...date, peak_cents: null })))
      .onConflict('business_date')
      .merge();
}

export function firstUnmeasured(knex: Knex, before: string): Promise<Raised | undefined> {
  return knex('cash_peaks')
    .whereNull('peak_cents')
    .where('business_date', '<', before)
    .orderBy('business_date')
    .first<Raised | undefined>('business_date', 'entry_id');
}

export async function peakOf(knex: Knex, date: string): Promise<number> {
  const peaks = knex.from(knex.raw(`(${peaksWhere('cash_date = ?')}) peaks`, [date]));
  return (await peaks.pluck<number[]>('peak_cents'))[0] ?? 0;
}

/** Does nothing if the date has been raised again meanwhile. */
export async function savePeak(knex: Knex, date: Raised, cents: number): Promise<void> {
  await knex('cash_peaks').where(date).update({ peak_cents: cents });
}

interface Search {
  aboveCents: number;
  from: string | undefined;
  to: string | undefined;
  newestFirst: boolean;
  limit: number;
}

/** The dates that have the rows of `page`, which is a query for `limit` rows of large cash. */
async function datesWithCash(
  knex: Knex,
  page: Knex.QueryBuilder,
  { aboveCents, from, to, newestFirst, limit }: Search,
): Promise<string[]> {
  // Sorted here: asked for an order, a planner walks every date.
  const possible = `select business_date from cash_peaks where peak_cents > ?
    union all select business_date from cash_peaks where peak_cents is null
    union all ${notTotalled(spellingFor(knex))}`;
  const all = await knex.from(knex.raw(`(${possible}) dates`, [aboveCents])).pluck<string[]>('business_date');
  const dates = [...new Set(all)].filter((date) => date >= (from ?? date) && date <= (to ?? date)).sort();
  if (newestFirst) dates.reverse();

  const found: string[] = [];
  for (let size = 1; dates.length > 0 && found.length < limit; size = Math.min(2 * size, MAX_DATES_AT_ONCE)) {
    const rows = page.clone().whereIn('business_date', dates.splice(0, size));
    found.push(...(await rows.clearSelect().pluck<string[]>('business_date')));
  }
  return [...new Set(found)];
}

/** Keeps a page of large cash to the dates that have its rows. */
export async function narrowToCash(knex: Knex, page: Knex.QueryBuilder, search: Search): Promise<void> {
  void page.whereIn('business_date', await datesWithCash(knex, page, search));
}

/** `dated` is the condition on the business dates that are checked. */
export const peaksCheck = (spelling: Spelling, dated: string) =>
  `select 'cash_peaks (' || business_date || '): it is missing, or under the ' || peak_cents || ' cents of one customer' as problem
    from (${peaksWhere('cash_date is not null')}) real_peaks
    where ${dated} and business_date not in (${notTotalled(spelling)}) and not exists (select 1 from cash_peaks p
      where p.business_date = real_peaks.business_date and coalesce(p.peak_cents >= real_peaks.peak_cents, true))`;
