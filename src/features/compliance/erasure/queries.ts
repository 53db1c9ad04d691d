/** Every query of erasure. */
import type { Knex } from 'knex';
import type { Instant } from '../../../ledger/calendar';
import { chunks } from '../../../platform/chunks';
import { GREEN_DOT_PREFIX } from '../../../store/event-row';
import { lastIdOf } from '../../../store/last-id';

const PAGE_ROWS = 250;
const NOTIFICATION_ROWS = 100;
const SCAN_IDS = 20_000;

export function openExceptionsOf(knex: Knex, reference: string): Promise<number[]> {
  return knex('exceptions')
    .where({ account_reference: reference, status: 'open' })
    .orderBy('id')
    .limit(10)
    .pluck<number[]>('id');
}

export function waitingApprovalsOf(knex: Knex, reference: string, now: Instant): Promise<number[]> {
  return knex('approvals')
    .whereRaw(`status = 'pending'`)
    .where('account_reference', reference)
    .where('expires_at', '>', now)
    .orderBy('id')
    .limit(10)
    .pluck<number[]>('id');
}

/** From here on, no call, search or import finds the account by a number or a name. */
export async function unlist(knex: Knex, reference: string): Promise<void> {
  for (const table of ['account_numbers', 'retired_numbers']) {
    await knex.raw(
      `insert into erased_numbers (account_reference, last4, number_hash)
        select account_reference, last4, number_hash from ${table} where account_reference = ?`,
      [reference],
    );
    await knex(table).where('account_reference', reference).delete();
  }
  await knex('account_names').where('account_reference', reference).delete();
}

/** The hashes whose copies have yet to go. One that another account has too is that account's to keep. */
export function hashesToForget(knex: Knex, reference: string): Promise<string[]> {
  return knex('erased_numbers as e')
    .where('e.account_reference', reference)
    .whereNotNull('e.number_hash')
    .whereRaw('not exists (select 1 from account_numbers n where n.number_hash = e.number_hash)')
    .pluck<string[]>('number_hash');
}

export async function forgetHashes(knex: Knex, reference: string): Promise<void> {
  await knex('erased_numbers').where('account_reference', reference).update({ number_hash: null });
}

/** Where a card's or a barcode's hash is copied to. */
export interface Copies {
  /** Pages of the ids of the rows that have one. */
  find(knex: Knex, reference: string, hashes: string[]): AsyncGenerator<number[]>;
  clear(knex: Knex, ids: number[]): Promise<unknown>;
}

type Condition = (query: Knex.QueryBuilder) => void;

/** No index leads to these rows, since each would slow every call. So the table is read, a stretch at a time. */
async function* stretches<Row extends { id: number }>(
  knex: Knex,
  table: string,
  columns: string[],
  pageRows: number,
  wanted: Condition,
): AsyncGenerator<Row[]> {
  const [first = 0] = await knex(table).orderBy('id').limit(1).pluck<number[]>('id');
  const last = await lastIdOf(knex, table);
  for (let after = first - 1; after < last;) {
    const page = (await knex(table)
      .select(columns)
      .whereBetween('id', [after + 1, after + SCAN_IDS])
      .where(wanted)
      .orderBy('id')
      .limit(pageRows)) as Row[];
    yield page;
    after = page[pageRows - 1]?.id ?? after + SCAN_IDS;
  }
}

async function* scan(knex: Knex, table: string, wanted: Condition) {
  for await (const page of stretches(knex, table, ['id'], PAGE_ROWS, wanted)) yield page.map(({ id }) => id);
}

export const COPIES: Copies[] = [
  {
    find: (knex, reference, hashes) =>
      scan(knex, 'calls', (query) => {
        void query.whereNotNull('target_hash').where((either) => {
          void either.where('account_reference', reference).orWhereIn('target_hash', hashes);
        });
      }),
    clear: (knex, ids) => knex('calls').whereIn('id', ids).update({ target_hash: null }),
  },
  {
    async *find(knex, reference) {
      for (;;) {
        const ids = await knex('holds')
          .where('account_reference', reference)
          .whereNotNull('source_hash')
          .limit(PAGE_ROWS)
          .pluck<number[]>('id');
        if (ids.length === 0) return;
        yield ids;
      }
    },
    clear: (knex, ids) => knex('holds').whereIn('id', ids).update({ source_hash: null }),
  },
];

export interface ErasedEnding {
  reference: string;
  programNumber: string;
  last4: string;
  customerReference: string;
  formerCustomer: string | null;
}

/** The erased accounts that had a number with one of these endings, once for each customer that they have had. */
export function erasedEndings(knex: Knex, endings: string[]): Promise<ErasedEnding[]> {
  return knex('erased_numbers as e')
    .join('accounts as a', 'a.reference', 'e.account_reference')
    .leftJoin('former_customers as f', 'f.account_reference', 'a.reference')
    .select<ErasedEnding[]>(
      'a.reference',
      'a.program_number as programNumber',
      'e.last4',
      'a.customer_reference as customerReference',
      'f.customer_reference as formerCustomer',
    )
    .whereIn('e.last4', endings);
}

/** Returns how many were new. */
export async function addErasedKeys(knex: Knex, keys: string[]): Promise<number> {
  if (keys.length === 0) return 0;
  const added = await knex('erased_identifiers')
    .insert(keys.map((key) => ({ identifier_key: key })))
    .onConflict('identifier_key')
    .ignore()
    .returning<object[]>('identifier_key');
  return added.length;
}

export async function erasedKeysAmong(knex: Knex, keys: string[]): Promise<Set<string>> {
  const found: string[] = [];
  for (const some of chunks([...new Set(keys)], 250))
    found.push(
      ...(await knex('erased_identifiers').whereIn('identifier_key', some).pluck<string[]>('identifier_key')),
    );
  return new Set(found);
}

/** All that are stored when it starts. Each query reads a bounded stretch of the outbox. */
export function storedNotifications(knex: Knex): AsyncGenerator<{ id: number; body: string }[]> {
  return stretches(knex, 'events', ['id', 'body'], NOTIFICATION_ROWS, (query) => {
    void query.where('type', 'like', `${GREEN_DOT_PREFIX}%`);
  });
}

export async function replaceBody(knex: Knex, id: number, body: string): Promise<void> {
  await knex('events').where({ id }).update({ body });
}
