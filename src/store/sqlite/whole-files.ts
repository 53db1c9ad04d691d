/** What a restore does with SQLite files that are not open as ledgers. */
import Sqlite from 'better-sqlite3';

function using(path: string, readonly: boolean, work: (file: Sqlite.Database) => void): void {
  const file = new Sqlite(path, { readonly, fileMustExist: true, timeout: 0 });
  try {
    work(file);
  } finally {
    file.close();
  }
}

/** Throws SQLITE_BUSY if any process has the file open. */
export function checkNobodyHas(path: string): void {
  using(path, false, (file) => file.exec('pragma locking_mode = exclusive; begin exclusive; rollback'));
}

export function copyLedger(from: string, to: string): void {
  using(from, true, (file) => {
    if (!file.prepare(`select 1 from sqlite_schema where name = 'gdn_migrations'`).get())
      throw new Error('it is not a ledger');
    file.prepare('vacuum into ?').run(to);
  });
}
