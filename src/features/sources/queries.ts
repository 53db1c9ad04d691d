/** Sources, the files that they have offered, and layouts. */
import type { Knex } from 'knex';
import { z } from 'zod';
import type { Instant } from '../../ledger/calendar';
import { countOf } from '../../store/count';
import type { Transaction } from '../../store/database';
import { numbering } from '../../store/restores';
import { remittancesReport } from '../remittances/remittances-report';
import { settlementFilesReport } from '../settlement/settlement-files-report';

export const SOURCE_KINDS = ['core', 'settlement', 'bank', 'notifications'] as const;

export interface SourceRow {
  name: string;
  kind: (typeof SOURCE_KINDS)[number];
  url: string;
  pattern: string;
  layout: string | null;
  payer: string | null;
  program_number: string | null;
  sealed_key: string | null;
  host_key: string | null;
  first_date: string | null;
  days_back: number;
  due_days: number;
  added_at: Instant;
  looked_at: Instant | null;
  /** Why the last look failed. */
  problem: string | null;
  /** By the real clock. */
  leased_until: number;
}

export interface SourceFile {
  id: number;
  source: string;
  kind: SourceRow['kind'];
  /** What it is known by, since `name` has its long numbers masked. */
  name_key: string;
  name: string;
  /** Its size and the time of its last change. */
  version: string;
  sha256: string | null;
  business_date: string | null;
  status: 'taken' | 'waiting' | 'skipped' | 'superseded';
  detail: string;
  seen_at: Instant;
}

export const lockSources = (transaction: Transaction) => transaction.lock(['sources']);

export async function putLayout(
  knex: Knex,
  row: { name: string; layout: string; saved_at: Instant; saved_by: string },
): Promise<void> {
  await knex('layouts').insert(row).onConflict('name').merge();
}

export async function deleteLayout(knex: Knex, name: string): Promise<void> {
  await knex('layouts').where({ name }).delete();
}

/** In the order in which they are run: a payment can be matched only to a file that is there. */
export async function allSources(knex: Knex): Promise<SourceRow[]> {
  const rows = await knex('sources').select<SourceRow[]>().orderBy('name');
  return SOURCE_KINDS.flatMap((kind) => rows.filter((row) => row.kind === kind));
}

export async function insertSource(knex: Knex, row: SourceRow): Promise<void> {
  await knex('sources').insert(row);
}

/** A file that waited is forgotten, so that the source offers it again if it comes back. */
export async function deleteSource(knex: Knex, name: string): Promise<void> {
  await knex('sources').where({ name }).delete();
  await knex('source_files').where({ source: name, status: 'waiting' }).delete();
}

export async function changeSource(
  knex: Knex,
  where: Partial<SourceRow>,
  values: Partial<SourceRow>,
): Promise<boolean> {
  return (await knex('sources').where(where).update(values)) > 0;
}

/** Takes a lease that has run out, or that a wrong clock set too far ahead. */
export async function leaseSource(knex: Knex, name: string, now: number, until: number): Promise<boolean> {
  const free = knex('sources')
    .where({ name })
    .whereNotBetween('leased_until', [now + 1, 2 * until - now]);
  return (await free.update({ leased_until: until })) > 0;
}

/** The latest for each name. */
export async function filesOfSource(
  knex: Knex,
  { name: source, kind }: SourceRow,
): Promise<Map<string, SourceFile>> {
  const rows = await knex('source_files').select<SourceFile[]>().where({ source, kind }).orderBy('id');
  return new Map(rows.map((row) => [row.name_key, row]));
}

export const sourceFileWithId = (knex: Knex, id: number): Promise<SourceFile | undefined> =>
  knex('source_files').where({ id }).first<SourceFile | undefined>();

export async function addSourceFile(knex: Knex, file: Omit<SourceFile, 'id'>): Promise<SourceFile> {
  await knex('source_files')
    .where({ source: file.source, name_key: file.name_key, status: 'waiting' })
    .update({ status: 'superseded' });
  const [row] = await knex('source_files')
    .insert({ ...file, ...(await numbering(knex, 'source_files')) })
    .returning<{ id: number }[]>('id');
  return { id: row?.id ?? 0, ...file };
}

export async function changeSourceFile(
  knex: Knex,
  where: Partial<SourceFile>,
  values: Partial<SourceFile>,
): Promise<boolean> {
  return (await knex('source_files').where(where).update(values)) > 0;
}

export const waitingFileCount = (knex: Knex) => countOf(knex('source_files').where('status', 'waiting'));

export async function lastArrivalAt(knex: Knex, source: string): Promise<Instant | undefined> {
  return (
    await knex('source_files').where({ source }).orderBy('id', 'desc').limit(1).pluck<Instant[]>('seen_at')
  )[0];
}

export async function lastCoveredDate(knex: Knex): Promise<string | undefined> {
  const files = knex('settlement_files').where('status', 'current').whereNotNull('last_date');
  return (await files.orderBy('last_date', 'desc').limit(1).pluck<string[]>('last_date'))[0];
}

export type PaidFile = z.output<typeof settlementFilesReport.row>;
export type PaymentRow = z.output<typeof remittancesReport.row>;

/** The view has spaces between them, where the table has commas. */
export const fileIdsOf = ({ file_ids: ids }: PaymentRow) => ids?.match(/\d+/g)?.map(Number) ?? [];

export const filesNotPaid = (knex: Knex): Promise<PaidFile[]> =>
  knex('report_settlement_files').select<PaidFile[]>().whereNot('payment', 'paid').orderBy('id');

export const paymentsNotMatched = (knex: Knex): Promise<PaymentRow[]> =>
  knex('report_remittances')
    .select<PaymentRow[]>()
    .whereNot('status', 'matched')
    .orderBy(['business_date', 'reference']);

export const hasRemittances = async (knex: Knex) =>
  (await knex('remittances').limit(1).pluck<string[]>('reference')).length > 0;

export const noticedSubjects = (knex: Knex): Promise<string[]> =>
  knex('overdue_notices').pluck<string[]>('subject');

/** False if another node has. */
export async function addNotice(knex: Knex, subject: string): Promise<boolean> {
  return (
    (await knex('overdue_notices').insert({ subject }).onConflict().ignore().returning<object[]>('subject'))
      .length > 0
  );
}

export const filesWithIds = (knex: Knex, ids: number[]): Promise<PaidFile[]> =>
  knex('report_settlement_files').select<PaidFile[]>().whereIn('id', ids).orderBy('id');

export const paymentNamed = (knex: Knex, reference: string): Promise<PaymentRow | undefined> =>
  knex('report_remittances').where({ reference }).first<PaymentRow | undefined>();

/** Those whose list of files has these digits. */
export const paymentsNaming = (knex: Knex, id: number): Promise<PaymentRow[]> =>
  knex('report_remittances')
    .select<PaymentRow[]>()
    .where('file_ids', 'like', `%${id}%`)
    .orderBy(['business_date', 'reference']);
