/**
 * The most that any one customer deposited for each banking day, so that a page of large cash reads only dates that can have
 * a row. Only a new deposit entry can raise that figure, and it makes its date unmeasured again.
 */
import type { Knex } from 'knex';
import { addDays } from '../../../../ledger/calendar';
import { chunks } from '../../../../platform/chunks';
import { type Spelling, spellingFor } from '../../../../store/spelling';
import { rowsAfterMark, rowsBetween } from '../daily-totals';

const ROWS_AT_ONCE = 200;
const MAX_DATES_AT_ONCE = 64;

/** A date, and the last entry that raised its cash. */
export interface Raised {
  business_date: string;
  entry_id: number;
}

const raisedBy = (entries: string) => `select * from (
    select (select banking_date from banked_cash h where h.confirmation_id = r.confirmation_id) as business_date, max(id) as entry_id
    from ${entries} where kind = 'deposit' and ledger_account = 'customer_funds' group by 1
  ) raised where business_date is not null`;

const notTotalled = (spelling: Spelling) =>
  `select business_date from (${raisedBy(rowsAfterMark(spelling, 'entries'))}) fresh`;

/** Every kind of payment counts, since a late commit may still change a deposit's kind. */
const peaksWhere = (
  condition: string,
) => `select banking_date as business_date, max(cents) as peak_cents from (
    select banking_date, cast(sum(credited_cents) as bigint) as cents from banked_cash
    where ${condition} group by banking_date, customer_reference
  ) customers group by banking_date`;

/** A weekend and a holiday. */
export const MAX_DAYS_OFF = 3;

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
  const peaks = knex.from(
    knex.raw(`(${peaksWhere('cash_date between ? and ? and banking_date = ?')}) peaks`, [
      addDays(date, -MAX_DAYS_OFF),
      date,
      date,
    ]),
  );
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

/** The dates that have a page's rows. `pageOf` is the query for `limit` rows of large cash from some dates. */
export async function datesWithCash(
  knex: Knex,
  pageOf: (dates: string[]) => Knex.QueryBuilder,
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
    const rows = pageOf(dates.splice(0, size));
    found.push(...(await rows.clearSelect().pluck<string[]>('business_date')));
  }
  return [...new Set(found)];
}

/** `dated` is the condition on the business dates that are checked. */
export const peaksCheck = (spelling: Spelling, dated: string) =>
  `select 'cash_peaks (' || business_date || '): it is missing, or under the ' || peak_cents || ' cents of one customer' as problem
    from (${peaksWhere(`cash_date is not null and ${dated.replaceAll('business_date', 'cash_date')}`)}) real_peaks
    where business_date not in (${notTotalled(spelling)}) and not exists (select 1 from cash_peaks p
      where p.business_date = real_peaks.business_date and coalesce(p.peak_cents >= real_peaks.peak_cents, true))`;
