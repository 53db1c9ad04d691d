import { chunks } from '../../platform/chunks';
import type { Database, Transaction } from '../../store/database';
import type { eventRow } from '../../store/event-row';
import { EVENTS } from '../../store/tables';

/** Records the identifiers in the order given, and returns those that were new. */
export async function noteReceived(
  transaction: Transaction,
  identifiers: string[],
  at: number,
): Promise<Set<string>> {
  const fresh = new Set<string>();
  for (const some of chunks(identifiers, 250)) {
    const rows = some.map((identifier) => ({ event_identifier: identifier, received_at: at }));
    const inserted = await transaction
      .knex('inbox')
      .insert(rows)
      .onConflict('event_identifier')
      .ignore()
      .returning<typeof rows>('event_identifier');
    for (const row of inserted) fresh.add(row.event_identifier);
  }
  return fresh;
}

/** Those of the identifiers that the inbox has, in exactly that letter case. */
export async function receivedAmong(
  { knex }: Database | Transaction,
  identifiers: string[],
): Promise<string[]> {
  const received: string[] = [];
  for (const some of chunks(identifiers, 1000))
    received.push(
      ...(await knex('inbox').whereIn('event_identifier', some).pluck<string[]>('event_identifier')),
    );
  return received;
}

/** The identifiers that have both capitals and small letters, which no look-up by key can guess. */
export function mixedCaseIdentifiers(database: Database): AsyncGenerator<{ event_identifier: string }[]> {
  return database.stream(
    database
      .knex('inbox')
      .select('event_identifier')
      .whereRaw('event_identifier not in (lower(event_identifier), upper(event_identifier))'),
  );
}

export function addEvents(transaction: Transaction, rows: ReturnType<typeof eventRow>[]): Promise<void> {
  return transaction.save(EVENTS.insert(rows));
}
