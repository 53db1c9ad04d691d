import { formatCents } from '../../ledger/money';
import { isStranger } from '../../ledger/settlement/names';
import type { Database } from '../../store/database';
import { InputError } from '../../platform/errors';
import type { ReportRow } from '../../reports/report';
import type { Sheet } from '../../reports/sheet';
import { recordedListing } from './listing';
import { fileRow } from './queries';

const BRIEF = ['line', 'confirmation_id', 'source_reference', 'date', 'amount_usd', 'matched'];

export async function showFile(database: Database, id: number): Promise<{ file: ReportRow; lines: Sheet }> {
  const file = await fileRow(database.knex, id);
  if (!file) throw new InputError(`There is no settlement file ${id}`);
  async function* pages() {
    for await (const lines of recordedListing(database).linesOf(id)) {
      yield lines.map(({ line, confirmationId, sourceReference, date, cents, deposit }) => ({
        line: line > 0 ? line : null,
        confirmation_id: confirmationId,
        source_reference: sourceReference,
        date,
        amount_cents: cents,
        amount_usd: formatCents(cents),
        matched: isStranger(deposit) ? null : deposit,
      }));
    }
  }
  return {
    file,
    lines: {
      columns: BRIEF.toSpliced(4, 0, 'amount_cents'),
      brief: BRIEF,
      totals: ['amount_usd'],
      pages: pages(),
    },
  };
}
