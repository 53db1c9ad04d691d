import type { Knex } from 'knex';

export async function countOf(query: Knex.QueryBuilder): Promise<number> {
  const [row] = await query.count<{ total: number }[]>({ total: '*' });
  return row?.total ?? 0;
}
