import type { Books } from '../ledger/books';
import { exceptionEvent, type LedgerEvent } from '../ledger/events';
import { ADVICE, type NewException } from '../ledger/exceptions';
import { PERIODS } from '../ledger/limits';
import { chunks } from '../support/chunks';
import { snakeCase } from '../support/text';
import type { Transaction } from './database';
import { eventRow } from './event-row';
import { ACCOUNTS, AUDIT, CALLS, ENTRIES, EVENTS, EXCEPTIONS, HOLDS } from './tables';

const HOLD_PROGRESS = [
  'state',
  'sequence',
  'settledAt',
  'creditedAt',
  'creditedCents',
  'businessDate',
  'commitOutcome',
  'commitConfirmationId',
  'retailer',
  'dictionary',
  'replayedAt',
  'voidSeenAt',
] as const;

// SQLite rewrites the index of every column that an update names, changed or not.
const updateHolds = HOLDS.updater('confirmationId', HOLD_PROGRESS);
const updateHoldsAndSources = HOLDS.updater('confirmationId', [...HOLD_PROGRESS, 'sourceReference']);
const updateTotals = ACCOUNTS.updater('reference', [
  'openingCents',
  'postedCents',
  'pendingCents',
  ...PERIODS.flatMap(({ since, count, cents }) => [since, count, cents]),
]);
const updateExceptions = EXCEPTIONS.updater('id', [
  'status',
  'resolution',
  'resolvedAt',
  'resolvedBy',
  'note',
]);

/** Writes all that a batch changed, and the events that tell of it. */
export async function saveBooks(transaction: Transaction, books: Books): Promise<void> {
  const { newHolds, changedHolds, accounts, postings, calls, exceptions, resolutions, audit, events } =
    books.unwritten;
  const holdsOf = (ids: Iterable<string>) => [...ids].flatMap((id) => books.holds.get(id) ?? []);
  const changed = holdsOf(changedHolds.keys());
  const sourced = new Set(
    changed.filter((hold) => hold.sourceReference !== changedHolds.get(hold.confirmationId)?.sourceReference),
  );
  const opened = await insertExceptions(transaction, exceptions);

  await transaction.save(
    HOLDS.insert(holdsOf(newHolds)),
    updateHolds(changed.filter((hold) => !sourced.has(hold))),
    updateHoldsAndSources([...sourced]),
    updateTotals([...accounts].map((reference) => books.account(reference))),
    ENTRIES.insert(
      postings.flatMap(({ lines, ...heading }) =>
        lines.map((side, index) => ({ line: index + 1, ...heading, ...side })),
      ),
    ),
    CALLS.insert(calls),
    updateExceptions(resolutions),
    AUDIT.insert(audit),
    EVENTS.insert([...events, ...opened].map(eventRow)),
  );
}

/** The table's unique key tells an event from its retries. Returns an event for each exception that is new. */
async function insertExceptions(
  { knex, concurrent }: Transaction,
  all: NewException[],
): Promise<LedgerEvent[]> {
  const byKey = new Map<string, NewException>();
  for (const exception of all) if (!byKey.has(exception.eventKey)) byKey.set(exception.eventKey, exception);
  const rows = [...byKey.values()].map((exception) => ({
    ...Object.fromEntries(
      Object.entries(exception).map(([field, value]) => [snakeCase(field), value as unknown]),
    ),
    event_key: exception.eventKey,
    advice: ADVICE[exception.kind],
  }));
  // Two nodes that insert the same keys in different orders would deadlock.
  if (concurrent) rows.sort((a, b) => (a.event_key < b.event_key ? -1 : 1));

  const events: LedgerEvent[] = [];
  for (const some of chunks(rows, 250)) {
    const inserted: { id: number; event_key: string }[] = await knex('exceptions')
      .insert(some)
      .onConflict('event_key')
      .ignore()
      .returning(['id', 'event_key']);
    for (const { id, event_key } of inserted) {
      const exception = byKey.get(event_key);
      if (exception) events.push(exceptionEvent(id, exception));
    }
  }
  return events;
}
