/** The payer's lines of the bank statements. */
import type { Knex } from 'knex';
import { z } from 'zod';
import { InputError } from '../../platform/errors';
import { countOf } from '../../store/count';
import { numbering } from '../../store/restores';
import { bankLinesReport } from './bank-lines-report';
import type { Statement } from './statement';

export interface BankLine {
  id: number;
  business_date: string;
  cents: number;
  /** Of the best statement that has had it. */
  format: Statement['format'] | 'correction';
  account_last4: string | null;
  bank_reference: string | null;
  /** A digest of its text, which tells equal payments apart where the bank gives no reference. */
  text_key: string;
  /** Of its remittance. The line is booked once that exists. */
  reference: string;
  file_name: string;
  /** Why it waits for a person. */
  reason: string | null;
  /** The remittance, recorded by hand, that it may be. Dismissing the line says that it is. */
  typed_reference: string | null;
  /** 1 once a corrected statement has lacked it. */
  is_withdrawn: number;
  dismissed_by: string | null;
  note: string | null;
}

export function bankLinesOf(knex: Knex, dates: string[]): Promise<BankLine[]> {
  const sorted = dates.toSorted();
  return sorted.length === 0
    ? Promise.resolve([])
    : knex('bank_lines')
        .select<BankLine[]>()
        .whereBetween('business_date', [sorted[0] ?? '', sorted.at(-1) ?? ''])
        .orderBy('id');
}

export const bankLineWithId = (knex: Knex, id: number): Promise<BankLine | undefined> =>
  knex('bank_lines').where({ id }).first<BankLine | undefined>();

export const takenReferences = (knex: Knex): Promise<string[]> =>
  knex
    .from(
      knex.raw(
        `(select reference from bank_lines union all select typed_reference from bank_lines where dismissed_by is not null and is_withdrawn = 0) taken`,
      ),
    )
    .whereNotNull('reference')
    .pluck<string[]>('reference');

/** A request to book it may still be waiting. */
export async function checkNotDismissed(knex: Knex, reference: string): Promise<void> {
  if ((await countOf(knex('bank_lines').where({ reference }).whereNotNull('dismissed_by'))) > 0)
    throw new InputError(
      'Its line of the bank statement has since been dismissed, or corrected away. Reject this request',
    );
}

export async function addBankLine(knex: Knex, line: Omit<BankLine, 'id'>): Promise<BankLine> {
  const [row] = await knex('bank_lines')
    .insert({ ...line, ...(await numbering(knex, 'bank_lines')) })
    .returning<{ id: number }[]>('id');
  return { id: row?.id ?? 0, ...line };
}

export async function changeBankLine(knex: Knex, id: number, values: Partial<BankLine>): Promise<void> {
  await knex('bank_lines').where({ id }).update(values);
}

export type BankLineView = z.output<typeof bankLinesReport.row>;

export const bankLineView = (knex: Knex, id: number): Promise<BankLineView> =>
  knex('report_bank_lines').where({ id }).first<BankLineView>();

export function openBankLineCount(knex: Knex, through = '9999-12-31'): Promise<number> {
  return countOf(knex('report_bank_lines').where('status', 'open').where('business_date', '<=', through));
}
