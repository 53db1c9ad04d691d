import type { BatchWriter } from './batch-writer';
import type { Database } from './database';

/** An open ledger: the database to read, and the writer through which all money goes. */
export interface Store {
  database: Database;
  writer: BatchWriter;
}
