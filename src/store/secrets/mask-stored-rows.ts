/** Masks the secrets that an earlier release left inside identifiers, once. It touches no row that a close seals. */
import { mayHoldNumber, type Vault } from '../../platform/keys/vault';
import type { Database, Transaction } from '../database';
import { type StoredEvent, wholeBody } from '../event-row';
import { tagsIn, withoutPlainSecrets } from './identifiers';
import { maskerFor } from './known-numbers';

const PAGE_ROWS = 500;

type Row = Record<string, string | number | null>;

interface Place {
  table: string;
  key: string[];
  columns: string[];
}

const CALL_COLUMNS = ['request_id', 'program_number', 'source_reference'];
const PLACES: Place[] = [
  { table: 'calls', key: ['id'], columns: [...CALL_COLUMNS, 'original_id', 'request_key', 'deposit'] },
  {
    table: 'holds',
    key: ['id'],
    columns: ['request_id', 'source_reference', 'retailer', 'dictionary', 'request_key'],
  },
  { table: 'exceptions', key: ['id'], columns: [...CALL_COLUMNS, 'confirmation_id', 'deposit', 'event_key'] },
  {
    table: 'settlement_lines',
    key: ['file_id', 'line'],
    columns: ['deposit', 'confirmation_id', 'source_reference'],
  },
  { table: 'finance_decisions', key: ['exception_id', 'number'], columns: ['deposit'] },
  { table: 'differences', key: ['deposit'], columns: ['deposit'] },
  { table: 'inbox', key: ['event_identifier'], columns: ['event_identifier'] },
  { table: 'events', key: ['id'], columns: ['body'] },
];
const EVENT_FIELDS = [...CALL_COLUMNS, 'retailer', 'confirmation_id'];

interface Envelope {
  data: { ref?: string | null; payload: Row }[];
}

const isDue = async ({ knex }: Database, name: string) =>
  Boolean(await knex('keyed_steps').where({ name }).first());

/** Returns how many rows held a secret. The file is then rewritten, so that no old copy of a row stays in it. */
export async function maskStoredRows(database: Database, vault: Vault): Promise<number> {
  const count = (await isDue(database, 'mask')) ? await maskAll(database, vault) : 0;
  if (count > 0 || (await isDue(database, 'compact'))) {
    await database.compact();
    await database.write(({ knex }) => knex('keyed_steps').where({ name: 'compact' }).delete());
  }
  return count;
}

/** It is one transaction, since a deposit's name must change everywhere at once. */
function maskAll(database: Database, vault: Vault): Promise<number> {
  return database.write(async (transaction) => {
    await transaction.lock(['migrations']);
    if ((await transaction.knex('keyed_steps').where({ name: 'mask' }).delete()) === 0) return 0;
    let total = 0;
    for (const place of PLACES) total += await maskTable(transaction, vault, place);
    return total;
  });
}

async function maskTable(
  transaction: Transaction,
  vault: Vault,
  { table, key, columns }: Place,
): Promise<number> {
  const { knex } = transaction;
  let count = 0;
  for (let last: Row | undefined; ;) {
    const query = knex(table).select<Row[]>().orderBy(key).limit(PAGE_ROWS);
    const keyOf = (row: Row) => key.map((column) => row[column] ?? null);
    if (last) query.whereRaw(`(${key.join()}) > (${key.map(() => '?').join()})`, keyOf(last));
    const rows = await query;
    if (!(last = rows.at(-1))) return count;

    const texts: string[] = [];
    for (const row of rows) rewritten(row, columns, vault, (text) => (texts.push(text), text));
    const mask = await maskerOf(transaction, vault, rows, texts.filter(mayHoldNumber));
    for (const row of rows) {
      const changes = rewritten(row, columns, vault, mask);
      if (Object.keys(changes).length === 0) continue;
      for (const tag of tagsIn(String(changes.source_reference ?? '')))
        await knex('masked_numbers').insert({ tag }).onConflict('tag').ignore();
      await keepUnique(transaction, table, row, changes);
      await knex(table)
        .where(Object.fromEntries(key.map((column) => [column, row[column]])))
        .update(changes);
      count++;
    }
  }
}

async function maskerOf(transaction: Transaction, vault: Vault, rows: Row[], texts: string[]) {
  const holds = (values: unknown[]) =>
    transaction.knex('holds').whereIn(
      'confirmation_id',
      values.filter((value) => typeof value === 'string'),
    );
  const barcodes = await holds(rows.map((row) => row.confirmation_id))
    .whereNotNull('source_hash')
    .pluck<string[]>('source_hash');
  const mask = await maskerFor(transaction, vault, texts, { hashes: new Set(barcodes) });
  // Entries cannot be changed, so a deposit that has been posted keeps its ConfirmationID.
  const posted = new Set(
    await holds(texts.filter((text) => mask(text) !== text)).pluck<string[]>('confirmation_id'),
  );
  return (text: string) => (posted.has(text) ? text : mask(text));
}

/** The columns that change, with their new values. */
function rewritten(row: Row, columns: string[], vault: Vault, mask: (text: string) => string): Row {
  const rekeyed = (key: string) => (/^#[\w-]{24}$/.test(key) ? key : vault.requestKey(key));
  const valueOf = (column: string, text: string): string => {
    if (column === 'request_key') return rekeyed(text);
    if (column === 'event_identifier') return withoutPlainSecrets(vault, text);
    if (column === 'body')
      return String(row.type).startsWith('greendot.')
        ? text
        : maskedEvent(wholeBody(row as unknown as StoredEvent), mask, text);
    return mask(text);
  };
  const changes: Row = {};
  for (const column of columns) {
    const text = row[column];
    const value = typeof text === 'string' ? valueOf(column, text) : undefined;
    if (value !== undefined && value !== text) changes[column] = value;
  }
  return changes;
}

function maskedEvent(body: string, mask: (text: string) => string, stored: string): string {
  const event = JSON.parse(body) as Envelope;
  for (const item of event.data) {
    for (const field of EVENT_FIELDS) {
      const text = item.payload[field];
      if (typeof text !== 'string' || mask(text) === text) continue;
      item.payload[field] = mask(text);
      if (item.ref)
        item.ref = item.ref.replace(encodeURIComponent(text), () => encodeURIComponent(mask(text)));
    }
  }
  return JSON.stringify(event) === body ? stored : JSON.stringify(event);
}

/** One value may have been stored both masked and in clear, and two rows must not now share a unique key. */
async function keepUnique({ knex }: Transaction, table: string, row: Row, changes: Row): Promise<void> {
  const isTaken = async (column: string) =>
    column in changes &&
    (await knex(table)
      .where(column, changes[column] ?? null)
      .first()) !== undefined;
  if (await isTaken('event_key')) changes.event_key = `${changes.event_key}:${row.id}`;
  if (table === 'differences' && (await isTaken('deposit')))
    await knex(table).where({ deposit: row.deposit }).delete();
}
