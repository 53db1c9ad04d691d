// Ledgers that an earlier release wrote, each with what that release reported about it.
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { newDatabaseUrl, ROOT } from './environment';
import { runSql } from './locks';

export async function settledLedger(dialect) {
  const path = (name) => join(ROOT, 'test/fixtures/settled-0.1', name);
  const databaseUrl = await newDatabaseUrl(dialect);
  if (dialect === 'sqlite') copyFileSync(path('sqlite.db'), databaseUrl);
  else await runSql(databaseUrl, readFileSync(path('postgres.sql'), 'utf8'));
  return { databaseUrl, ...JSON.parse(readFileSync(path(`${dialect}.json`), 'utf8')) };
}
