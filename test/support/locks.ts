import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { Client } from 'pg';

/** Waits for the lock without blocking this thread, which a background job needs to end its transaction. */
async function execWhenFree(file, sql) {
  const deadline = performance.now() + 10_000;
  for (;;) {
    try {
      return void file.exec(sql);
    } catch (error) {
      if (!error.code?.startsWith('SQLITE_BUSY') || performance.now() > deadline) throw error;
      await sleep(10);
    }
  }
}

/** A connection of its own, such as an operator's SQL prompt. */
export async function outsider(url) {
  if (!url.startsWith('postgres')) {
    const file = new Sqlite(url, { timeout: 50 });
    return { run: (sql) => execWhenFree(file, sql), close: async () => void file.close() };
  }
  const client = new Client({ connectionString: url });
  await client.connect();
  return { run: (sql) => client.query(sql), close: () => client.end() };
}

export async function runSql(url, ...statements) {
  const connection = await outsider(url);
  try {
    for (const sql of statements) await connection.run(sql);
  } finally {
    await connection.close();
  }
}

/** Keeps every writer out of the ledger until the function that it returns is called. */
export async function lockLedger(url) {
  const connection = await outsider(url);
  await connection.run(
    url.startsWith('postgres') ? 'begin; lock table calls in exclusive mode' : 'begin immediate',
  );
  return () => connection.close();
}
