/** Each call here is one round trip, however many keys or rows it carries. */
import type { Knex } from 'knex';
import type { Client } from 'pg';
import type { Transaction } from '../database';
import type { BulkStatement, Key, Lookup } from '../statements';

const LOCK = 'select pg_advisory_xact_lock(hashtextextended(key, 0)) from unnest($1::text[]) key';
const TRY_LOCK =
  'select key from unnest($1::text[]) key where not pg_try_advisory_xact_lock(hashtextextended(key, 0))';

const names = new Map<string, string>();

export function postgresTransaction(knex: Knex.Transaction, client: Client): Transaction {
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

    async select<Row>(lookup: Lookup<Row>, keys: Key[][]) {
      if (keys.length === 0) return [];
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

function bulkSql({ verb, table, columns }: BulkStatement, parameter: number): string {
  const source = `json_populate_recordset(null::${table}, $${parameter}) v`;
  if (verb === 'insert')
    return `insert into ${table} (${columns.join(', ')}) select ${columns.join(', ')} from ${source}`;
  const pairs = columns.map((column) => `${column} = v.${column}`);
  return `update ${table} t set ${pairs.slice(0, -1).join(', ')} from ${source} where t.${pairs.at(-1)}`;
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
