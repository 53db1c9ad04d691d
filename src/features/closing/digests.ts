/** Reads what a close covers. The service can change none of it, so this takes no lock and no deposit waits. */
import type { Database } from '../../store/database';
import { yieldingToCalls } from '../../store/give-way';
import type { ReportRow } from '../../reports/report';
import { auditRowsOf, type Close, entriesOf, type Period, type SealedRows } from './queries';
import { lineOfRow, newDigest, type SealedDay } from './seal-format';

export function periodOf(close: Close, previous: Close | undefined): Period {
  return { after: previous?.business_date, through: close.business_date };
}

/**
 * The database's owner can give two rows one id, and pages may pass over the second. So the rows are counted, and
 * read again in one piece if any is missing.
 */
async function overEveryRow<T>(
  database: Database,
  { pages, count, atOnce }: SealedRows,
  start: () => T,
  add: (sum: T, row: ReportRow) => void,
): Promise<T> {
  async function read(source: AsyncIterable<ReportRow[]>, most = Infinity) {
    const sum = start();
    let seen = 0;
    for await (const rows of yieldingToCalls(database, source)) {
      for (const row of rows) add(sum, row);
      if ((seen += rows.length) > most) break;
    }
    return { sum, seen };
  }
  const expected = await count();
  const paged = await read(pages, expected);
  return (paged.seen === expected ? paged : await read(database.stream<ReportRow>(atOnce))).sum;
}

/** One for each date that has entries. */
export async function digestDays(database: Database, period: Period): Promise<SealedDay[]> {
  const digests = await overEveryRow(
    database,
    entriesOf(database.knex, period),
    () => new Map<string, ReturnType<typeof newDigest>>(),
    (days, entry) => {
      const date = String(entry.business_date);
      days.set(date, (days.get(date) ?? newDigest()).update(lineOfRow('entries', entry)));
    },
  );
  return [...digests].map(([business_date, digest]) => ({ business_date, digest: digest.digest('hex') }));
}

export async function digestAudit(
  database: Database,
  close: Close,
  previous: Close | undefined,
): Promise<string> {
  const rows = auditRowsOf(database.knex, previous?.last_audit_id, close.last_audit_id);
  const digest = await overEveryRow(database, rows, newDigest, (sum, row) =>
    sum.update(lineOfRow('audit', row)),
  );
  return digest.digest('hex');
}
