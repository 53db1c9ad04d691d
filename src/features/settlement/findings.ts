/** The differences that a run has to report. */
import type { Pages, Scratch } from '../../platform/files/scratch';
import type { Calendar } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import { formatCents } from '../../ledger/money';
import { after, family, familyOf } from '../../ledger/settlement/family';
import { judged } from '../../ledger/settlement/judge';
import { type Deposit, depositsOf } from '../../ledger/settlement/placement';
import type { Family } from '../../ledger/settlement/rows';
import { findingOf } from '../../ledger/story/question';
import { storyOf } from '../../ledger/story/story';
import type { Database } from '../../store/database';
import { Pace } from '../../store/give-way';
import { readBooks } from '../../store/load-books';
import type { ReportRow } from '../../reports/report';
import type { Sheet } from '../../reports/sheet';
import type { Listing } from './listing';

const BRIEF = [
  'exception_id',
  'status',
  'kind',
  'line',
  'confirmation_id',
  'source_reference',
  'amount_usd',
  'difference_usd',
  'detail',
];
const COLUMNS = [...BRIEF, 'advice', 'account_reference', 'ours_usd', 'theirs_usd', 'concerns_date'].flatMap(
  (column) => (column.endsWith('_usd') ? [column.replace('_usd', '_cents'), column] : column),
);

export interface Findings {
  sheet: Sheet;
  count: number;
  openCount: number;
  /** How many of the file's own rows they are about. */
  rowCount: number;
  differenceCents: number;
  /** The open exceptions that would close, if the run is only tried. */
  closingCount: number;
}

const money = (name: string, cents: number | null) => ({
  [`${name}_cents`]: cents,
  [`${name}_usd`]: cents === null ? null : formatCents(cents),
});

function rowOf(deposit: Deposit, stored: Family, fileId: number): ReportRow | null {
  const story = storyOf(deposit);
  if (story.status !== 'open' && story.status !== 'accepted') return null;
  const [finding, isOpen] = [{ ...story.whose, ...findingOf(story) }, story.status === 'open'];
  const exception = deposit.exceptions.findLast(
    (each) => each.basis === 'files' && (each.status === 'open') === isOpen,
  );
  const isRecorded = stored.exceptions.some(
    ({ id, status, basis }) => id === exception?.id && status === exception.status && basis === 'files',
  );
  const own = deposit.lines.filter((line) => line.fileId === fileId).map(({ line }) => line);
  return {
    exception_id: exception?.id ?? null,
    status: isRecorded ? (exception?.status ?? null) : 'not recorded',
    kind: finding.kind,
    line: own.length > 0 ? Math.max(...own) : null,
    confirmation_id: finding.confirmationId,
    source_reference: finding.sourceReference,
    ...money('amount', finding.amountCents),
    ...money('difference', finding.differenceCents),
    detail: finding.detail,
    advice: finding.advice,
    account_reference: finding.accountReference,
    ...money('ours', finding.oursCents),
    ...money('theirs', finding.theirsCents),
    concerns_date: finding.concernsDate,
  };
}

/** Of `others`, only what is not on record is reported. The sheet can be read for as long as the scratch is open. */
export async function findingsOf(
  database: Database,
  listing: Listing,
  scratch: Scratch,
  { deposits: own, others }: { deposits: Pages<string>; others?: Pages<string> },
  { fileId, calendar, act }: { fileId: number; calendar: Calendar; act: Act },
): Promise<Findings> {
  const rows = scratch.newPages<ReportRow>();
  const totals = { openCount: 0, rowCount: 0, differenceCents: 0, closingCount: 0 };
  function* pages() {
    for (const deposits of own.read()) yield { deposits, isOwn: true };
    for (const deposits of others?.read() ?? []) yield { deposits, isOwn: false };
  }
  const pace = new Pace(database);
  for (const { deposits, isOwn } of pages()) {
    await pace.rest();
    const families = await database.snapshot((reading) =>
      readBooks(
        listing.fetchFrom(reading),
        deposits,
        (deposit) => family({ deposit }),
        (books, deposit) => familyOf(books, { deposit }),
      ),
    );
    for (const stored of families) {
      for (const deposit of depositsOf(after(stored, judged(stored, [], { ...act, note: '' }, calendar)))) {
        if (scratch.see(`reported ${deposit.name}`, '') !== undefined) continue;
        const wasOpen = (id: number | null) =>
          stored.exceptions.some((each) => each.id === id && each.status === 'open');
        totals.closingCount += deposit.exceptions.filter(
          ({ id, status }) => status !== 'open' && wasOpen(id),
        ).length;
        const row = rowOf(deposit, stored, fileId);
        if (!row || (!isOwn && row.status !== 'not recorded')) continue;
        rows.add(row);
        totals.openCount += Number(row.status !== 'resolved');
        totals.rowCount += deposit.lines.filter((line) => line.fileId === fileId).length;
        totals.differenceCents += Number(row.difference_cents);
      }
    }
  }
  return {
    ...totals,
    count: rows.length,
    sheet: { columns: COLUMNS, brief: BRIEF, totals: ['difference_usd'], pages: rows.read() },
  };
}
