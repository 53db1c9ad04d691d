import { Calendar } from '../ledger/calendar';
import type { Command, Result } from '../ledger/commands';
import type { Policy } from '../ledger/decision';
import { execute } from '../ledger/execute';
import type { Database } from './database';
import { loadBooks } from './load-books';
import { saveBooks } from './save-books';

/** A `Policy` as plain data, which can cross to another thread. */
export interface PolicySettings extends Omit<Policy, 'calendar'> {
  timeZone: string;
  dayEndMinutes: number;
}

/** Gives a result for each command, or null for one that must wait for a lock. */
export type RunBatch = (commands: Command[]) => Promise<(Result | null)[]>;

/** The one way by which money is written: load, decide in order, write in bulk, commit once. */
export function batchRunner(
  database: Database,
  { timeZone, dayEndMinutes, lateCommit, voidWindowMs }: PolicySettings,
): RunBatch {
  const policy = { calendar: new Calendar(timeZone, dayEndMinutes), lateCommit, voidWindowMs };
  return (commands) =>
    database.write(async (transaction) => {
      const { books, ready } = await loadBooks(transaction, commands);
      const results = new Map(ready.map((command) => [command, execute(books, command, policy)]));
      await saveBooks(transaction, books);
      return commands.map((command) => results.get(command) ?? null);
    });
}
