/** What the console reads besides the reports. */
import type { Knex } from 'knex';
import { CORE_PREFIX } from '../../ledger/settlement/names';
import type { ReportRow } from '../../reports/report';
import type { PaidFile } from '../sources/queries';

export interface Total {
  number: number;
  cents: number;
}

function totalOf(knex: Knex, table: string, condition: string): Promise<Total> {
  const columns = knex.raw('count(*) as number, cast(coalesce(sum(amount_cents), 0) as bigint) as cents');
  return knex(table).whereRaw(condition).first<Total>(columns);
}

export const openHoldsTotal = (knex: Knex) => totalOf(knex, 'holds', `state = 'held'`);
export const openExceptionsTotal = (knex: Knex) => totalOf(knex, 'exceptions', `status = 'open'`);

export function settlementBetween(knex: Knex, firstDate: string, lastDate: string): Promise<ReportRow[]> {
  return knex('report_settlement').select<ReportRow[]>().whereBetween('business_date', [firstDate, lastDate]);
}

export async function hasDeposits(knex: Knex): Promise<boolean> {
  // The view would add up every day before it gave one.
  for (const table of ['settlement_totals', 'report_settlement'])
    if (await knex(table).first('business_date')) return true;
  return false;
}

export const filesBetween = (knex: Knex, from: string, to: string): Promise<PaidFile[]> =>
  knex('report_settlement_files')
    .select<PaidFile[]>()
    .where('status', 'current')
    .where('last_date', '>=', from)
    .where('first_date', '<=', to);

export const datesWhereCoreDiffers = (knex: Knex, from: string): Promise<string[]> =>
  knex('exceptions')
    .whereRaw(`status = 'open'`)
    .where('concerns_date', '>=', from)
    .where('deposit', 'like', `${CORE_PREFIX}%`)
    .distinct()
    .pluck<string[]>('concerns_date');
