import Sqlite from 'better-sqlite3';
import { Client } from 'pg';

/** A connection of its own, such as an operator's SQL prompt. */
export async function outsider(url) {
  if (!url.startsWith('postgres')) {
    const file = new Sqlite(url, { timeout: 10_000 });
    return { run: async (sql) => void file.exec(sql), close: async () => void file.close() };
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
