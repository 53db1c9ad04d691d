// Ledgers that an earlier release wrote, each with what that release reported about it.
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { newDatabaseUrl, ROOT } from './environment';
import { financeOf } from './finance';
import { runSql } from './locks';
import { testClock, withService } from './service';

async function copyOf(folder, dialect) {
  const path = (name) => join(ROOT, 'test/fixtures', folder, name);
  const databaseUrl = await newDatabaseUrl(dialect);
  if (dialect === 'sqlite') copyFileSync(path('sqlite.db'), databaseUrl);
  else await runSql(databaseUrl, readFileSync(path('postgres.sql'), 'utf8'));
  return { databaseUrl, ...JSON.parse(readFileSync(path(`${dialect}.json`), 'utf8')) };
}

export const settledLedger = (dialect) => copyOf('settled-0.1', dialect);

/**
 * Each of its `cases` is named after its account, and has `about`, `card`, `source`, the calls `auth`, `commits`
 * and `voids`, and its `exceptions` with the `offers` of 0.2. Exceptions have other ids on each database.
 */
export const ledgerOf02 = (dialect) => copyOf('ledger-0.2', dialect);

/** Runs `work(service, finance, fixture)` on a copy of it. Without `settings`, the node has those that 0.2 had. */
export async function withLedgerOf02(dialect, work, settings = undefined) {
  const fixture = await ledgerOf02(dialect);
  const { databaseUrl, now } = fixture;
  return withService(
    { databaseUrl, clock: testClock(now), sweeper: false, settings: settings ?? fixture.settings },
    (s) => work(s, financeOf(s), fixture),
  );
}
