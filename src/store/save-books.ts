import type { Books } from '../ledger/books';
import { exceptionEvent } from '../ledger/events';
import type { Exception } from '../ledger/exceptions';
import { chunks } from '../platform/chunks';
import { snakeCase } from '../platform/text';
import type { Transaction } from './database';
import { eventRow } from './event-row';
import { matchPayments } from './payments';
import { numbering } from './restores';
import {
  ACCOUNTS,
  APPROVALS,
  AUDIT,
  CALLS,
  DIFFERENCES,
  ENTRIES,
  EVENTS,
  EXCEPTIONS,
  FINANCE_DECISIONS,
  HOLDS,
  REMITTANCES,
  SETTLEMENT_LINES,
  WRITE_OFFS,
} from './tables';

const WRITERS = {
  holds: HOLDS.writer(
    ['confirmationId'],
    ['sourceReference', 'store', 'barcodeId', 'expiresAt', 'ownExpiresAt'],
  ),
  accounts: ACCOUNTS.writer(['reference']),
  entries: ENTRIES.writer(['postingId', 'line']),
  approvals: APPROVALS.writer(['id']),
  calls: CALLS.writer([]),
  remittances: REMITTANCES.writer(['reference']),
  exceptions: EXCEPTIONS.writer(['eventKey']),
  writeOffs: WRITE_OFFS.writer(['postingId']),
  decisions: FINANCE_DECISIONS.writer(['exceptionId', 'number']),
  lines: SETTLEMENT_LINES.writer(['fileId', 'line']),
  differences: DIFFERENCES.writer(['deposit']),
};

/** Writes all that a batch changed, and the events that tell of it. */
export async function saveBooks(transaction: Transaction, books: Books): Promise<void> {
  const exceptions = [...books.exceptions.edits.values()];
  const newIds = await insertExceptions(
    transaction,
    exceptions.flatMap(({ before, after }) => (after && !before ? after : [])),
  );
  const exceptionEvents = books.turned.flatMap(({ exception, at }) => {
    const id = exception.id ?? newIds.get(exception.eventKey);
    return id === undefined ? [] : exceptionEvent(id, exception, at);
  });

  await transaction.save(
    ...WRITERS.accounts(books.accounts.edits.values()),
    ...WRITERS.holds(books.holds.edits.values()),
    ...WRITERS.entries(books.entries.edits.values()),
    ...WRITERS.calls(books.calls.edits.values()),
    ...WRITERS.remittances(books.remittances.edits.values()),
    ...WRITERS.exceptions(exceptions.filter(({ before }) => before)),
    ...WRITERS.writeOffs(books.writeOffs.edits.values()),
    ...WRITERS.decisions(books.decisions.edits.values()),
    ...WRITERS.lines(books.lines.edits.values()),
    ...WRITERS.differences(books.differences.edits.values()),
    ...WRITERS.approvals(books.approvals.edits.values()),
    AUDIT.insert(books.audit),
    EVENTS.insert([...books.events, ...exceptionEvents].map(eventRow)),
  );
  if (books.remittances.edits.size > 0) await matchPayments(transaction);
}

/** The table's unique key tells an event from its retries. Returns the id of each exception that is new. */
async function insertExceptions(
  { knex, concurrent }: Transaction,
  all: Exception[],
): Promise<Map<string, number>> {
  // Two nodes that insert the same keys in different orders would deadlock.
  const sorted = concurrent ? all.toSorted((a, b) => (a.eventKey < b.eventKey ? -1 : 1)) : all;
  const rows = sorted.map((exception) =>
    Object.fromEntries(
      Object.entries(exception).flatMap(([field, value]) =>
        field === 'id' ? [] : [[snakeCase(field), value as unknown]],
      ),
    ),
  );
  const ids = new Map<string, number>();
  if (rows[0]) Object.assign(rows[0], await numbering(knex, 'exceptions'));
  for (const some of chunks(rows, 250)) {
    const inserted: { id: number; event_key: string }[] = await knex('exceptions')
      .insert(some)
      .onConflict('event_key')
      .ignore()
      .returning(['id', 'event_key']);
    for (const { id, event_key } of inserted) ids.set(event_key, id);
  }
  return ids;
}
