import type { Database, DatabaseOptions } from './database';
import { connectPostgres } from './postgres/connect-postgres';
import { connectSqlite } from './sqlite/connect-sqlite';

export function isPostgresUrl(url: string): boolean {
  return /^postgres(ql)?:\/\//i.test(url);
}

/** Connections are made when they are first needed, and made again after they are lost. */
export function connect(options: DatabaseOptions): Database {
  return isPostgresUrl(options.url) ? connectPostgres(options) : connectSqlite(options);
}
