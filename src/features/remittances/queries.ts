import type { Knex } from 'knex';
import { sum } from '../../store/spelling';
import type { Remittance } from '../../ledger/model';
import type { Reading } from '../../store/database';
import { REMITTANCES } from '../../store/tables';
import type { remittancesReport } from './remittances-report';
import type { z } from 'zod';

export function remittanceNamed(knex: Knex, reference: string): Promise<Remittance | undefined> {
  return knex('remittances').where({ reference }).first<Remittance | undefined>(REMITTANCES.aliases);
}

export function remittanceRow(
  knex: Knex,
  reference: string,
): Promise<z.output<typeof remittancesReport.row> | undefined> {
  return knex('report_remittances')
    .where({ reference })
    .first<z.output<typeof remittancesReport.row> | undefined>();
}

/** The first date of a deposit or of a current file. Null if there is neither. */
export async function firstDateOwed(knex: Knex): Promise<string | null> {
  const dates = [
    ...(await knex('holds')
      .whereNotNull('cash_date')
      .orderBy('cash_date')
      .limit(1)
      .pluck<string[]>('cash_date')),
    ...(await knex('settlement_files')
      .where('status', 'current')
      .whereNotNull('first_date')
      .pluck<string[]>('first_date')),
  ];
  return dates.sort()[0] ?? null;
}

/** The last figure is the proof's `unpaid` line, without the cost of its other lines. */
export async function paymentTotals({ knex }: Reading) {
  const total = (value: string, rows: string) => `(select ${sum(value)} from ${rows})`;
  const [totals] = await knex.select<{ outstanding: number; unmatched: number; unpaid: number }[]>(
    knex.raw(`${total('outstanding_cents', 'report_settlement_files')} as outstanding,
      ${total('unmatched_cents', 'report_remittances')} as unmatched,
      ${total('net_cents', `settlement_files where status = 'current'`)} - ${total('amount_cents + fee_cents', 'remittances')} as unpaid`),
  );
  return totals ?? { outstanding: 0, unmatched: 0, unpaid: 0 };
}

export function bookedFromBank(knex: Knex, dates: [string, string], cents: number): Promise<string[]> {
  return knex('report_bank_lines')
    .whereBetween('business_date', dates)
    .where({ amount_cents: cents, status: 'booked' })
    .pluck<string[]>('reference');
}
