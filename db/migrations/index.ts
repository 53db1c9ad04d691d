import type { Knex } from 'knex';
import * as tables from './001-tables';
import * as views from './002-views';

/** In order. A released migration is never edited, and none has a way down: money is not unwritten. */
export const MIGRATIONS: Record<string, { up: (knex: Knex) => Promise<void> }> = {
  '001-tables': tables,
  '002-views': views,
};
