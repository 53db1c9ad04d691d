import type { Knex } from 'knex';
import { MIGRATIONS } from '../../db/migrations';
import { InputError } from '../platform/errors';
import type { Database } from './database';

const TABLE = 'gdn_migrations';

const migrationSource: Knex.MigrationSource<string> = {
  getMigrations: () => Promise.resolve(Object.keys(MIGRATIONS)),
  getMigrationName: (name) => name,
  getMigration: (name) =>
    Promise.resolve({
      up: async (knex) => MIGRATIONS[name]?.up(knex),
      down: () => Promise.reject(new Error('Migrations only go forward: restore a backup instead')),
    }),
};

/** The migrations that the database lacks. Throws if it has one that this release does not know. */
export async function pendingMigrations(knex: Knex): Promise<string[]> {
  const applied = (await knex.schema.hasTable(TABLE)) ? await knex(TABLE).pluck<string[]>('name') : [];
  const unknown = applied.filter((name) => !(name in MIGRATIONS));
  if (unknown.length > 0) {
    throw new InputError(
      `The database was made by a newer release (it has migration ${unknown.join(', ')}). Upgrade gdn-endpoint.`,
    );
  }
  return Object.keys(MIGRATIONS).filter((name) => !applied.includes(name));
}

/** All in one transaction, under our own lock: knex's makes a second node fail rather than wait. */
export function migrate(database: Database): Promise<string[]> {
  return database.write(async (transaction) => {
    await transaction.lock(['migrations']);
    const pending = await pendingMigrations(transaction.knex);
    if (pending.length > 0)
      await transaction.knex.migrate.latest({ migrationSource, tableName: TABLE, disableTransactions: true });
    return pending;
  });
}
