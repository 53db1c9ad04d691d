import type { Database, DatabaseOptions } from './database';
import { connectPostgres } from './postgres/connect-postgres';
import { isPostgresUrl } from './postgres/postgres-url';
import { connectSqlite } from './sqlite/connect-sqlite';

/** Connections are made when they are first needed, and made again after they are lost. */
export function connect(options: DatabaseOptions): Database {
  return isPostgresUrl(options.url) ? connectPostgres(options) : connectSqlite(options);
}
