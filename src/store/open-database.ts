import { closeSync, existsSync, openSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf, InputError, messageOf } from '../platform/errors';
import { connect } from './connect';
import type { Database, DatabaseOptions } from './database';
import { migrate, pendingMigrations } from './migrate';
import { isPostgresUrl } from './postgres/postgres-url';

export interface OpenOptions extends DatabaseOptions {
  migrate: 'auto' | 'manual';
  onMigrated?: (names: string[]) => void;
  /** Whether calls will be written. Without it, a ledger that is already in a poor encoding can still be read. */
  serving?: boolean;
}

/** Where the database is, without its password. */
export function describeDatabase(url: string): string {
  if (!isPostgresUrl(url)) return resolve(url);
  const place = URL.canParse(url) ? new URL(url) : null;
  return place ? `postgres://${place.host}${place.pathname}` : 'PostgreSQL';
}

/** Connects, and sees to it that the schema is this release's. A current database is only read. */
export async function openDatabase(options: OpenOptions): Promise<Database> {
  if (!isPostgresUrl(options.url)) createFile(options.url);
  const database = connect(options);
  try {
    const pending = await pendingMigrations(database.knex);
    if (database.dialect === 'postgres' && (options.serving || pending[0]?.startsWith('001')))
      await checkEncoding(database);
    if (pending.length === 0) return database;
    if (options.migrate === 'manual')
      throw new InputError(`The database needs migration ${pending.join(', ')}. Run: gdn migrate`);
    const applied = await migrate(database);
    if (applied.length > 0) options.onMigrated?.(applied);
    return database;
  } catch (error) {
    await database.close();
    if (error instanceof InputError) throw error;
    throw new InputError(`Cannot open the database at ${describeDatabase(options.url)}: ${messageOf(error)}`);
  }
}

/** In another encoding, a commit from a store with a curly apostrophe in its name would fault on every retry. */
async function checkEncoding({ knex }: Database): Promise<void> {
  const { rows } = await knex.raw<{ rows: { server_encoding: string }[] }>('show server_encoding');
  const encoding = rows[0]?.server_encoding;
  if (encoding !== 'UTF8' && encoding !== 'SQL_ASCII')
    throw new InputError(
      `The database's encoding is ${encoding}, which cannot hold every store's name. Create it with ENCODING 'UTF8'; pg_dump can move a ledger across`,
    );
}

/** SQLite would make the file readable by everyone. Its log files take their mode from this one. */
function createFile(path: string): void {
  // Closing a descriptor drops this process's locks on the file, so an existing one is left alone.
  if (existsSync(path)) return;
  try {
    closeSync(openSync(path, 'wx', 0o640));
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return;
    const cause =
      codeOf(error) === 'ENOENT' ? `there is no folder ${dirname(resolve(path))}` : messageOf(error);
    throw new InputError(`Cannot create the database at ${resolve(path)}: ${cause}`);
  }
}
