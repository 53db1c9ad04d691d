/** Each call here is one round trip, however many keys or rows it carries. */
import { randomInt } from 'node:crypto';
import type { Knex } from 'knex';
import type { Client } from 'pg';
import { BATCH_LOCK, type Transaction } from '../database';
import type { BulkStatement, Key, Lookup } from '../statements';

const LOCK = 'select pg_advisory_xact_lock(hashtextextended(key, 0)) from unnest($1::text[]) key';
const TRY_LOCK = `select key from unnest($1::text[]) key where not case key
  when '${BATCH_LOCK}' then pg_try_advisory_xact_lock_shared(hashtextextended(key, 0))
  else pg_try_advisory_xact_lock(hashtextextended(key, 0)) end`;
// Every node's batches wait while this does, so it gives up soon.
const PAUSE_BATCHES = `set local lock_timeout = 250; select pg_advisory_xact_lock(hashtextextended('${BATCH_LOCK}', 0))`;

const names = new Map<string, string>();

export function postgresTransaction(knex: Knex.Transaction, client: Client, readOnly: boolean): Transaction {
  let isPlanned = !readOnly;
  async function run<Row>(text: string, values: unknown[]): Promise<Row[]> {
    if (!names.has(text)) names.set(text, `gdn_${names.size}`);
    return (await client.query({ name: names.get(text), text, values })).rows as Row[];
  }
  const onKeys = (sql: string, keys: string[]) =>
    keys.length > 0 ? run<{ key: string }>(sql, [[...new Set(keys)].sort()]) : [];

  return {
    knex,
    concurrent: true,
    lock: async (keys) => void (await onKeys(LOCK, keys)),
    tryLock: async (keys) => (await onKeys(TRY_LOCK, keys)).map(({ key }) => key),
    pauseBatches: async () => void (await client.query(PAUSE_BATCHES)),

    // A row of its own, so that it waits for nobody's lock.
    async confirm() {
      const id = randomInt(2, 2 ** 31);
      await client.query(
        `insert into write_probe values (${id}, ''); delete from write_probe where id = ${id}`,
      );
    },

    async select<Row>(lookup: Lookup<Row>, keys: Key[][]) {
      if (keys.length === 0) return [];
      // A reader's connection plans for reports. A look-up's plan is kept, and must suit a table of any size.
      if (!isPlanned)
        await client.query('set local enable_seqscan = off; set local plan_cache_mode = force_generic_plan');
      isPlanned = true;
      return run<Row>(
        lookupSql(lookup),
        lookup.keys.map((_, part) => keys.map((key) => key[part])),
      );
    },

    async save(...all) {
      const writes = all.filter(({ rows }) => rows.length > 0);
      if (writes.length === 0) return;
      const steps = writes.map(({ statement }, index) => `w${index} as (${bulkSql(statement, index + 1)})`);
      await run(
        `with ${steps.join(', ')} select 1`,
        writes.map(({ statement, rows }) => toJson(statement, rows)),
      );
    },
  };
}

function lookupSql({ keys, sql }: Lookup<unknown>): string {
  let part = 0;
  const arrays = keys.map((type, index) => `$${index + 1}::${type}[]`).join(', ');
  const query = sql.replaceAll('?', () => `k.k${part++}`);
  // `offset 0` keeps the look-up a loop over the index.
  return `select q.* from unnest(${arrays}) k(${keys.map((_, index) => `k${index}`).join(', ')}), lateral (${query} offset 0) q`;
}

function bulkSql({ verb, table, columns, keyCount }: BulkStatement, parameter: number): string {
  const source = `json_populate_recordset(null::${table}, $${parameter}) v`;
  if (verb === 'insert')
    return `insert into ${table} (${columns.join(', ')}) select ${columns.join(', ')} from ${source}`;
  const pairs = columns.map((column) => `${column} = v.${column}`);
  const where = pairs
    .slice(-keyCount)
    .map((pair) => `t.${pair}`)
    .join(' and ');
  return verb === 'delete'
    ? `delete from ${table} t using ${source} where ${where}`
    : `update ${table} t set ${pairs.slice(0, -keyCount).join(', ')} from ${source} where ${where}`;
}

function toJson({ fields, columns }: BulkStatement, rows: readonly object[]): string {
  const records = (rows as Record<string, unknown>[]).map((row) => {
    const record: Record<string, unknown> = {};
    fields.forEach((field, index) => {
      if (row[field] !== null) record[columns[index] ?? field] = row[field];
    });
    return record;
  });
  return JSON.stringify(records);
}
