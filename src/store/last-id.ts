import type { Knex } from 'knex';

/** Zero if the table is empty. */
export async function lastIdOf(knex: Knex, table: string): Promise<number> {
  return (await knex(table).orderBy('id', 'desc').limit(1).pluck<number[]>('id'))[0] ?? 0;
}
