/** Finance says which files a remittance pays. That posts nothing, so a closed date does not stop it. */
import type { Knex } from 'knex';
import { z } from 'zod';
import type { Act } from '../../ledger/decision';
import { idList, idsIn } from '../../ledger/payments/files';
import { NotFound } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { auditedWrite } from '../../store/audited-write';
import type { Database } from '../../store/database';
import { lockPayments, matchPayments, payableFiles, writeMatches } from '../../store/payments';
import { remittanceNamed, remittanceRow } from './queries';
import { remittancesReport } from './remittances-report';

export const MATCH_VIEW = z.object({
  file_ids: z.array(z.int()).describe('The current files that it pays'),
  status: remittancesReport.row.shape.status,
  unmatched_cents: z.int(),
  files_outstanding_cents: z.int().describe('What is still owed on those files'),
  fee_difference_cents: z.int().describe('The fees kept on those files, less the fees that they state'),
});
export type MatchView = z.output<typeof MATCH_VIEW>;

const noSuchRemittance = () => new NotFound('There is no such remittance');

export async function matchOf(knex: Knex, reference: string): Promise<MatchView> {
  const row = await remittanceRow(knex, reference);
  if (!row) throw noSuchRemittance();
  return {
    file_ids: row.file_ids?.split(' ').map(Number) ?? [],
    status: row.status,
    unmatched_cents: row.unmatched_cents,
    files_outstanding_cents: row.files_outstanding_cents ?? 0,
    fee_difference_cents: row.fee_difference_cents ?? 0,
  };
}

/** A replaced file may be named, and stands for its corrections. */
async function checkFiles(knex: Knex, ids: number[]): Promise<void> {
  const files = await payableFiles({ knex });
  const problems = [...new Set(ids)]
    .filter((id) => files.standingFor(id).length === 0)
    .map((id) => ({
      field: 'file_ids',
      problem: files.has(id)
        ? `names file ${id}, which no longer counts`
        : `names file ${id}, but there is no such settlement file`,
    }));
  if (problems.length > 0) throw new InvalidFields(problems);
}

/** The files of a remittance that is about to be recorded. A repeat stays a repeat after its file is withdrawn. */
export async function checkFilesOf(knex: Knex, reference: string, ids: number[] = []): Promise<void> {
  if (ids.length > 0 && !(await remittanceNamed(knex, reference))) await checkFiles(knex, ids);
}

/** With no ids, the remittance is left unmatched, and is not matched by its amount again. */
export function nameFiles(
  database: Database,
  { reference, ids, note }: { reference: string; ids: number[]; note: string | null },
  act: Act,
): Promise<MatchView & { changed: boolean }> {
  return auditedWrite(database, act, async (transaction, record) => {
    const { knex } = transaction;
    await lockPayments(transaction);
    const before = await remittanceNamed(knex, reference);
    if (!before) throw noSuchRemittance();
    const fileIds = idList(ids);
    const changed = before.fileIds !== fileIds || before.matchedBy !== 'name';
    if (changed) {
      await checkFiles(knex, ids);
      await transaction.save(writeMatches([{ reference, fileIds, matchedBy: 'name' }]));
      await matchPayments(transaction);
      record({
        action: 'remittance.match',
        subject: reference,
        detail: { file_ids: idsIn(fileIds), note },
        before: { file_ids: idsIn(before.fileIds), matched_by: before.matchedBy },
        after: { file_ids: idsIn(fileIds), matched_by: 'name' },
      });
    }
    return { changed, ...(await matchOf(knex, reference)) };
  });
}
