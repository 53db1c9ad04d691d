import { Books } from '../ledger/books';
import type { Command } from '../ledger/commands';
import type { Policy, Result } from '../ledger/decision';
import { declare, execute } from '../ledger/execute';
import { BATCH_LOCK, type Database, type Transaction } from './database';
import { policyKeeper, type PolicySettings } from './ledger-settings';
import { loadBooks } from './load-books';
import { saveBooks } from './save-books';

/** Gives a result for each command, or null for one that must wait for a lock. */
export type RunBatch = (commands: Command[]) => Promise<(Result | null)[]>;

const MIN_GROUP = 8;

/** The one way by which money is written: load, decide in order, write in bulk, commit once. `own` serve until a node has stored the ledger's. */
export function batchRunner(database: Database, own: PolicySettings): RunBatch {
  const policyOf = policyKeeper(own);
  return (commands) =>
    database.write(async (transaction) => {
      const results = new Map<Command, Result>();
      if ((await transaction.tryLock([BATCH_LOCK])).length === 0)
        await runAll(transaction, commands, await policyOf(transaction), results);
      if (commands.some((command) => 'actor' in command && results.get(command)?.outcome === 'unchanged'))
        await transaction.confirm();
      return commands.map((command) => results.get(command) ?? null);
    });
}

/**
 * One load nearly always serves the whole batch. Where a command turns out to need more, because of what
 * the ones before it did, the books are written and loaded again from that command on.
 */
async function runAll(
  transaction: Transaction,
  commands: Command[],
  policy: Policy,
  results: Map<Command, Result>,
): Promise<void> {
  let [waiting, groupSize] = [commands, commands.length];
  while (waiting.length > 0) {
    const books = new Books(transaction.concurrent);
    const ready = await loadBooks(transaction, books, waiting.slice(0, groupSize), (command) =>
      declare(books, command),
    );
    let done = 0;
    for (const command of ready) {
      const result = execute(books, command, policy);
      if (!result) break;
      results.set(command, result);
      done++;
    }
    if (done === 0 && ready.length > 0 && books.holds.edits.size === 0)
      throw new Error(`The needs of a ${ready[0]?.type} command cannot be met`);
    await saveBooks(transaction, books);
    waiting = [...ready.slice(done), ...waiting.slice(groupSize)];
    // Smaller groups keep a batch of such commands from being loaded whole for each of them.
    groupSize = Math.max(2 * done, MIN_GROUP);
  }
}
